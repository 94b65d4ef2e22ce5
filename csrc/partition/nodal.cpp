#include "partition/nodal.h"

#include <cmath>

namespace pvfc {

constexpr double kLeak = 1e-12;  // S, of an open device, so that nothing floats

Nodal::Nodal(const Circuit& circuit, const std::vector<double>& values,
             const std::vector<char>& included)
    : unknowns(circuit.nodes), current_of(circuit.branches.size(), -1) {
    const std::vector<Branch>& branches = circuit.branches;
    for (int b = 0; b < count(branches); ++b) {
        if (included[b]) current_of[b] = unknowns++;
    }
    entries_.push_back({0, 0, 0, 1.0});
    for (int b = 0; b < count(branches); ++b) {
        if (!included[b]) continue;
        enter(branches[b].a, current_of[b], 0, 1);
        enter(branches[b].b, current_of[b], 0, -1);
        enter_law(branches[b], current_of[b], values[b]);
    }
    for (const auto& [first, second, k] : circuit.couplings) {
        const double mutual = k * std::sqrt(branches[first].value * branches[second].value);
        enter(current_of[first], current_of[second], 1, -mutual);
        enter(current_of[second], current_of[first], 1, -mutual);
    }
}

void Nodal::enter(int row, int column, int power, double weight) {
    if (row != 0 && column != 0) entries_.push_back({row, column, power, weight});
}

void Nodal::enter_voltage(int row, const Branch& branch, int power, double weight) {
    enter(row, branch.a, power, weight);
    enter(row, branch.b, power, -weight);
}

// The right side is a source's value, a capacitor's first voltage, or −s times an inductor's flux.
void Nodal::enter_law(const Branch& branch, int row, double value) {
    for (const auto& [quantity, index, weight] : branch.control) {
        if (quantity == Quantity::voltage) enter(row, index, 0, -value * weight);
        if (quantity == Quantity::current) enter(row, current_of[index], 0, -value * weight);
    }
    switch (branch.kind) {
        case Kind::voltage_source:
        case Kind::controlled_voltage: return enter_voltage(row, branch, 0, 1);
        case Kind::capacitor: enter(row, row, -1, -1 / value); break;
        case Kind::inductor: enter(row, row, 1, -value); break;
        case Kind::current_source:
        case Kind::controlled_current:
            if (!branch.points.empty()) enter_voltage(row, branch, 0, -kLeak);
            return enter(row, row, 0, 1);
        default:
            if (value > 1) {
                enter(row, row, 0, 1);
                return enter_voltage(row, branch, 0, -std::max(kLeak, 1 / value));
            }
            enter(row, row, 0, -value);
    }
    enter_voltage(row, branch, 0, 1);
}

SparseRows Nodal::rows_at(const Pair& s) const {
    const Vec powers[] = {reciprocal(load(s)), constant(1), load(s)};
    SparseRows rows(unknowns);
    for (const auto& [row, column, power, weight] : entries_) {
        store(rows[row].emplace_back(SparseEntry{column, {}}).value, powers[power + 1] * weight);
    }
    return rows;
}

}  // namespace pvfc
