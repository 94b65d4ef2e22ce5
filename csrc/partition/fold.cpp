#include "partition/fold.h"

#include <utility>

#include "algebra/vec.h"

namespace pvfc {

constexpr double kLeastPlainResistance = 1e-5;  // Ω; a smaller one would swamp its neighbours

Folded::Folded(Circuit whole, const std::vector<int>& port_nodes)
    : Circuit(std::move(whole)), series(branches.size()), node_of(nodes), voltages_(nodes) {
    assign_roles();
    std::vector<char> needed(nodes);
    needed[0] = true;
    for (int node : port_nodes) needed[node] = true;
    std::vector<std::vector<int>> meeting(nodes);
    for (int b = 0; b < count(branches); ++b) {
        currents_.push_back({Quantity::current, b, 1.0});
        for (int node : {branches[b].a, branches[b].b}) meeting[node].push_back(b);
        for (const Reading& reading : branches[b].control) {
            if (reading.quantity == Quantity::voltage) needed[reading.index] = true;
        }
    }
    int kept = 0;
    for (int node = 0; node < nodes; ++node) {
        const auto is_free = [&](int b, Kind kind) {
            return roles[b] == plain && branches[b].kind == kind && series[b] == 0;
        };
        for (int k = 0; k < 2 && meeting[node].size() == 2 && !needed[node]; ++k) {
            const int resistor = meeting[node][k], inductor = meeting[node][1 - k];
            if (!is_free(resistor, Kind::resistor) || !is_free(inductor, Kind::inductor)) continue;
            needed[branches[resistor].across_from(node)] = true;
            fold(resistor, inductor, node);
        }
        node_of[node] = voltages_[node].empty() ? kept++ : -1;
    }
    nodes = kept;
    for (Branch& branch : branches) {
        branch.a = node_of[branch.a], branch.b = node_of[branch.b];
        branch.control = translated(branch.control);
    }
}

void Folded::assign_roles() {
    for (const Branch& branch : branches) {
        const bool resists = branch.kind == Kind::resistor && branch.value > kLeastPlainResistance;
        roles.push_back(resists || branch.is_storage() ? plain : own_law);
    }
    for (const Coupling& pair : couplings) roles[pair.first] = roles[pair.second] = own_law;
    for (const Branch& branch : branches) {
        for (const Reading& reading : branch.control) {
            if (reading.quantity == Quantity::current) roles[reading.index] = own_law;
        }
    }
}

void Folded::fold(int resistor, int inductor, int node) {
    Branch &r = branches[resistor], &l = branches[inductor];
    const int far = r.across_from(node);
    const double inflow = l.b == node ? 1 : -1;  // from the inductor, and on through the resistor
    currents_[resistor] = {Quantity::current, inductor, r.a == node ? inflow : -inflow};
    voltages_[node] = {{Quantity::voltage, far, 1.0},
                       {Quantity::current, inductor, inflow * r.value}};
    (l.b == node ? l.b : l.a) = far;
    r.a = r.b = 0;
    roles[resistor] = folded;
    series[inductor] = r.value;
}

Signal Folded::translated(const Signal& signal) const {
    Signal own;
    const auto add = [&](Reading part, double weight) {
        if (part.quantity == Quantity::voltage) part.index = node_of[part.index];
        own.push_back({part.quantity, part.index, part.weight * weight});
    };
    for (const Reading& reading : signal) {
        if (reading.quantity == Quantity::current && reading.index >= 0) {
            add(currents_[reading.index], reading.weight);
        } else if (reading.quantity == Quantity::voltage && node_of[reading.index] < 0) {
            for (const Reading& part : voltages_[reading.index]) add(part, reading.weight);
        } else {
            add(reading, 1);
        }
    }
    return own;
}

}  // namespace pvfc
