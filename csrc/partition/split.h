// Makes a circuit of each cell and of the network, and says where each signal is then found.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "algebra/row.h"
#include "algebra/vec.h"
#include "partition/cut.h"
#include "solver/loss_plan.h"

namespace pvfc {

// Something in one part, by that part's own number for it.
struct Place {
    int part, index;
};

using Places = std::vector<Place>;

struct Port {
    int node;        // of the network
    Row inductors;   // over the cell's branches: the current that flows into the cell
    int branch = 0;  // the network's number for that current
};

// A cell's first branches are the sources at its ports, and its first meters their currents.
struct Part {
    Circuit circuit;
    std::vector<Port> ports;
    LossPlan losses;
    bool unfiltered = false;
    bool meters_ports = false;  // a meter reads a port's voltage, for which a guess will not do
    std::vector<int> channels;  // the whole circuit's number for each of its own
    std::unordered_map<int, int> nodes{{0, 0}}, branches, gates;  // by the whole circuit's numbers
};

std::vector<Bond> bonds_of(const LossPlan& plan);  // by heat sinks and supplies

class Split {
  public:
    // Cells grow, or merge, until each has all that its sources, gates and powers read.
    static Split of(const Circuit& whole, const LossPlan& losses);

    // The last cell has no ports. It holds the logs, and the shared sources and gates.
    int desk() const { return cut_.cells; }
    int network() const { return cut_.cells + 1; }

    // The shares of a signal that add up to it, by part.
    std::vector<std::pair<int, Signal>> shares_of(const Signal& signal, bool recorded);

    std::vector<Part> parts;  // the cells, the desk and the network
    std::vector<Places> branch_copies, gate_copies, meter_shares;
    Places conductor_places, junction_places, supply_places;
    std::string merged_because;  // the first reason, if there was any

  private:
    static constexpr int kAnywhere = -1;

    // A reading, and the part that has it at first hand.
    struct Atom {
        Reading reading;
        int home;
    };

    using Atoms = std::vector<Atom>;

    Split(const Circuit& whole, const LossPlan& losses, const std::vector<Bond>& bonds);

    int part_of(int owner) const { return owner == kNetwork ? network() : owner; }
    int node_in(int part, int node);
    int gate_in(int part, int gate);
    void copy_branch(int part, int branch);
    void add_ports();
    void add_controls();
    void add_logs(const LossPlan& plan);
    void add_meters();
    void add_real_devices(const Circuit& whole, const LossPlan& plan);
    void ask_for(const Bond& bond, const std::string& reason);
    void add_product(int meter, double weight, const Atoms& first, const Atoms& second);
    Atoms atoms_of(const Signal& signal) const;
    bool can_read(int part, const Atom& atom) const;
    std::optional<Term> port_current(int branch) const;
    Signal signal_in(int part, const Atoms& atoms);
    Signal input_in(int part, const Signal& signal, const Reading& reader);
    std::string name_of(const Reading& reading) const;

    Cut cut_;
    std::vector<std::vector<int>> loaded_;  // by shared source: the parts that draw on it
    Places log_places_;
    std::vector<Bond> missing_;
};

}  // namespace pvfc
