// The network with each resistor folded into the inductor that it is in series with. Most of a
// farm's network is such pairs, so this leaves far fewer nodes to solve for.
#pragma once

#include <vector>

#include "network/circuit.h"

namespace pvfc {

struct Folded : Circuit {
    Folded(Circuit whole, const std::vector<int>& port_nodes);

    Signal translated(const Signal& signal) const;  // from the circuit as it was given

    // By branch. A plain one is an admittance, and its current is no unknown of the network.
    enum Role { own_law, plain, folded };
    std::vector<Role> roles;
    std::vector<double> series;  // Ω
    std::vector<int> node_of;    // by node as given, or −1 if it has gone

  private:
    void assign_roles();
    void fold(int resistor, int inductor, int node);

    std::vector<Reading> currents_;  // by branch
    std::vector<Signal> voltages_;   // by node as given, if it has gone
};

}  // namespace pvfc
