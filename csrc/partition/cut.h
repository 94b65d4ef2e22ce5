// Finds the cells of a circuit: the parts that switch, and that meet the rest through inductors.
#pragma once

#include <stdexcept>
#include <utility>
#include <vector>

#include "network/circuit.h"

namespace pvfc {

// The circuit is sound, but the partitioned solver cannot run it.
struct Unsupported : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// An owner is a cell's number, or one of these.
constexpr int kNetwork = -1;
// Nodes that voltage sources hold against ground, those sources, and gates that follow no circuit.
// Whoever needs one has a copy.
constexpr int kShared = -2;

inline bool is_gated(const Branch& branch) {
    return branch.gate >= 0 && branch.kind != Kind::thyristor;
}

// Two nodes, branches or gates that must be in one cell, each named by a reading of it.
using Bond = std::pair<Reading, Reading>;

struct Cut {
    // An inductor between two cells becomes two halves, with a node of the network between them.
    Cut(Circuit whole, const std::vector<Bond>& bonds);

    Circuit circuit;
    int cells = 0;
    std::vector<int> node_owner, branch_owner, gate_owner;
    std::vector<int> held_by;      // by shared node: the source that leads toward ground
    std::vector<int> other_half;   // by branch, or −1
    std::vector<char> unfiltered;  // by cell: an inductor joins a port to its devices
};

}  // namespace pvfc
