#include "network/equations.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "base/errors.h"

namespace pvfc {

// Ω. A source current with no path raises this much voltage, and so finds a diode if there is one.
constexpr double kOpenResistance = 1e12;
constexpr double kInfinite = HUGE_VAL;

Equations::Equations(const Model& model, const Settings& settings)
    : model_(model),
      settings_(settings),
      first_rate_(model.nodes + count(model.branches)),
      first_known_(first_rate_ + count(model.storage)),
      first_leak_(first_known_ + model.width()),
      first_impulse_(first_leak_ + count(model.branches)),
      columns_(first_impulse_ + count(model.storage)),
      sum_(columns_) {
    resistances_.reserve(model.branches.size());
    for (int b = 0; b < count(model.branches); ++b) resistances_.push_back(resistance(b));
    derive();
}

void Equations::derive() {
    with_leaks_ = needs_leaks_;
    ties.clear();
    dependents.clear();
    stranded.clear();
    // The order is that of loop analysis. Known currents and Kirchhoff's law come first, which is
    // exact. Then voltages spread along a tree of the least resistances, and each loop that closes
    // is led by its own link. So a gigaohm never has to cancel out of a milliohm's current.
    std::vector<int> order(model_.branches.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return resistances_[a] < resistances_[b]; });
    Elimination system(columns_);
    std::vector<Combination> leaving(model_.nodes);
    for (Combination& currents : leaving) currents.reserve(4);
    for (int b = 0; b < count(order); ++b) {
        leaving[model_.branches[b].a].push_back({current(b), 1.0});
        leaving[model_.branches[b].b].push_back({current(b), -1.0});
        if (resistances_[b] == kInfinite) impose(system, branch_law(b));
    }
    for (int node = 1; node < model_.nodes; ++node) impose(system, leaving[node]);
    for (int b : order) {
        if (resistances_[b] < kInfinite) impose(system, branch_law(b));
    }
    // With no ties nothing depends on a capacitor's derivative, which is then just i/C.
    const auto is_plain = [&](int b) {
        return ties.empty() && model_.branches[b].kind == Kind::capacitor;
    };
    for (int b : model_.storage) {
        if (!is_plain(b)) impose(system, storage_law(b));
    }

    if (needs_leaks_ && !with_leaks_) return derive();

    solutions_ = system.solutions(first_leak_);
    for (int b : model_.storage) {
        if (is_plain(b))
            solutions_.set_multiple(rate(model_.slot[b]), current(b),
                                    inverse(model_.branches[b].value));
    }
    require_unique();
    for (int b : model_.storage) {
        const int column = known(model_.slot[b]);
        if (system.is_solved(column)) {
            dependents.push_back({model_.slot[b], known_part(solutions_[column])});
        }
    }
}

int Equations::column_of(const Reading& reading) const {
    switch (reading.quantity) {
        case Quantity::voltage: return reading.index;
        case Quantity::current: return current(reading.index);
        case Quantity::gate: return known(model_.first_gate + reading.index);
        case Quantity::log: return known(model_.first_log + reading.index);
        case Quantity::slot: return known(reading.index);
        default: return known(model_.one);
    }
}

void Equations::add_voltage(Combination& sum, int branch, const Precise& weight) const {
    if (const int a = model_.branches[branch].a) sum.push_back({a, weight});
    if (const int b = model_.branches[branch].b) sum.push_back({b, -weight});
}

// Zero for a branch that fixes its voltage, and infinite for one that fixes its current.
double Equations::resistance(int b) const {
    const Branch& branch = model_.branches[b];
    switch (branch.kind) {
        case Kind::voltage_source:
        case Kind::controlled_voltage:
        case Kind::capacitor: return 0;
        case Kind::current_source:
        case Kind::controlled_current:
        case Kind::inductor: return kInfinite;
        case Kind::resistor: return branch.value;
        case Kind::curve: return std::ldexp(1.0, -settings_[model_.setting_of[b]]);
        default:
            return settings_[model_.setting_of[b]] ? model_.line_of(b, settings_).slope : kInfinite;
    }
}

// A leak draws a floating node to the device's drop. Of a diode and its breakdown, the diode alone
// leaks, or the node would rest at half the breakdown voltage.
static bool is_breakdown(const Model& model, const Branch& branch) {
    constexpr double kLeastBreakdown = 2;  // V
    if (branch.kind != Kind::diode || branch.drop < kLeastBreakdown) return false;
    return std::any_of(model.branches.begin(), model.branches.end(), [&](const Branch& other) {
        return other.kind == Kind::diode && other.a == branch.b && other.b == branch.a &&
               other.drop < branch.drop / 2;
    });
}

// A capacitor or an inductor is a source of its own state here.
Combination Equations::branch_law(int b) const {
    const Branch& branch = model_.branches[b];
    const int slot = model_.slot[b];
    Combination law;
    law.reserve(4);
    const auto add_control = [&] {
        const auto [gain, offset] = model_.line_of(b, settings_);
        for (const Reading& reading : branch.control) {
            const int column = column_of(reading);
            if (column != 0) law.push_back({column, Precise(gain) * reading.weight});
        }
        if (offset != 0) law.push_back({known(model_.one), offset});
    };
    switch (branch.kind) {
        case Kind::inductor:
        case Kind::current_source: return {{known(slot), 1.0}, {current(b), -1.0}};
        case Kind::controlled_current:
            add_control();
            law.push_back({current(b), -1.0});
            // On a flat segment it is like an open device.
            if (with_leaks_ && !branch.points.empty() && model_.line_of(b, settings_).slope == 0) {
                law.push_back({leak(b), 1.0});
            }
            return law;
        case Kind::curve:  // a Norton source: i = G·v − J
            law = {{known(slot), -1.0}, {current(b), -1.0}};
            add_voltage(law, b, std::ldexp(1.0, settings_[model_.setting_of[b]]));
            return law;
        case Kind::capacitor:
        case Kind::voltage_source: law.push_back({known(slot), 1.0}); break;
        case Kind::controlled_voltage: add_control(); break;
        default:
            if (branch.is_device() && !settings_[model_.setting_of[b]]) {
                if (with_leaks_ && !is_breakdown(model_, branch)) law.push_back({leak(b), 1.0});
                law.push_back({current(b), -1.0});
                return law;
            }
            const auto [ohms, drop] = model_.line_of(b, settings_);
            law.push_back({current(b), ohms});
            if (branch.holds_drop) {
                law.push_back({known(slot), 1.0});
            } else if (drop != 0) {
                law.push_back({known(model_.one), drop});
            }
    }
    add_voltage(law, b, -1.0);
    return law;
}

// i = C·dv/dt, or v = Σ M·di/dt.
Combination Equations::storage_law(int b) const {
    const auto size = [&](int branch) { return model_.branches[branch].value; };
    Combination law{{rate(model_.slot[b]), size(b)}};
    if (model_.branches[b].kind == Kind::capacitor) {
        law.push_back({current(b), -1.0});
        return law;
    }
    for (const auto& [first, second, k] : model_.couplings) {
        if (first != b && second != b) continue;
        const double mutual = k * std::sqrt(size(first) * size(second));
        law.push_back({rate(model_.slot[first + second - b]), mutual});
    }
    add_voltage(law, b, -1.0);
    return law;
}

Combination Equations::leak_voltages(Entries terms) const {
    Combination voltages;
    for (const auto& [column, weight] : terms) {
        if (!is_leak(column)) continue;
        const int b = column - first_leak_;
        add_voltage(voltages, b, weight);
        const Term threshold = model_.threshold_of(b);
        voltages.push_back({known(threshold.slot), -weight * threshold.weight});
    }
    return voltages;
}

Row Equations::known_part(Entries terms) const {
    Row row;
    row.reserve(terms.last - terms.first);
    for (const auto& [column, weight] : terms) {
        if (is_known(column)) row.emplace_back(column - first_known_, weight.hi);
    }
    return row;
}

void Equations::impose(Elimination& system, Entries original) {
    if (needs_leaks_ && !with_leaks_) return;
    const Entries equation = system.reduced(original);
    if (solve_for_unknown(system, equation)) return;

    // Of tied states, the one that stores least follows the others; of equals, the last.
    const Entry* follower = nullptr;
    double best = 0;
    for (const Entry& entry : equation) {
        const int slot = entry.column - first_known_;
        if (!model_.is_state(slot)) continue;
        const double size = model_.branches[model_.owner[slot]].value;
        const double merit = std::abs(entry.weight.hi) / std::sqrt(std::abs(size));
        if (merit > best || (merit == best && entry.column > follower->column)) {
            best = merit;
            follower = &entry;
        }
    }
    const Row sources = known_part(equation);
    if (follower) {
        const Combination derivative = differentiated(equation);
        system.solve_for(*follower, equation);
        ties.push_back(sources);
        impose(system, derivative);
        return;
    }

    needs_leaks_ = true;
    if (!with_leaks_) return;
    Combination balance = leak_voltages(equation);
    if (!sources.empty()) {
        if (balance.empty()) {
            const auto names = names_in(equation);
            throw CircuitError(
                "the circuit has no solution: " + listed(names) +
                (names.size() == 1 ? " is a voltage source in a short circuit, or a current source "
                                     "with no path"
                                   : " are voltage sources in a loop, or current sources with no "
                                     "path between them"));
        }
        stranded.push_back(sources);
        for (const Term& term : sources) {
            balance.push_back({known(term.slot), term.weight * kOpenResistance});
        }
    }
    solve_for_unknown(system, system.reduced(balance));
}

bool Equations::solve_for_unknown(Elimination& system, Entries equation) const {
    // A node voltage before anything else; then the largest weight; then the least resistance.
    const auto merit = [&](const Entry& entry) {
        const int b = entry.column - model_.nodes;
        const bool is_current = b >= 0 && entry.column < first_rate_;
        return std::tuple(b < 0, std::abs(entry.weight.hi), is_current ? -resistances_[b] : 0.0);
    };
    const Entry* pivot = nullptr;
    for (const Entry& entry : equation) {
        if (entry.column < first_known_ && (!pivot || merit(entry) > merit(*pivot))) pivot = &entry;
    }
    if (pivot) system.solve_for(*pivot, equation);
    return pivot != nullptr;
}

// With m the amount by which the tie is broken: d(tie)/dt + m·δ(t) = 0.
Combination Equations::differentiated(Entries tie) const {
    Combination derivative{{first_impulse_ + count(ties), 1.0}};
    for (const auto& [column, weight] : tie) {
        const int slot = column - first_known_;
        if (column >= first_impulse_ || model_.is_slope(slot)) {
            throw CircuitError("a controlled source makes " + listed(names_in(tie)) +
                               " follow the derivative of a derivative; put a resistance in "
                               "series with the capacitor, or across the inductor");
        }
        if (slot < model_.first_state) derivative.push_back({known(model_.slope_of(slot)), weight});
        if (model_.is_state(slot)) derivative.push_back({rate(slot), weight});
    }
    return derivative;
}

std::vector<std::string> Equations::names_in(Entries terms) const {
    std::vector<std::string> names;
    for (const Term& term : known_part(terms)) {
        if (term.slot < model_.first_gate && model_.owner[term.slot] >= 0) {
            names.push_back(model_.branches[model_.owner[term.slot]].name);
        }
    }
    std::sort(names.begin(), names.end());
    return names;
}

// An isolated part may sit at any voltage, and one of its nodes is put at zero. A current or a
// derivative that nothing fixes has no such natural value.
void Equations::require_unique() const {
    std::vector<std::string> names;
    for (int column = model_.nodes; column < first_known_; ++column) {
        const auto is_free = [&](const Entry& entry) { return entry.column < first_known_; };
        const Entries solution = solutions_[column];
        if (std::none_of(solution.begin(), solution.end(), is_free)) {
            continue;
        }
        const int b =
            column < first_rate_ ? column - model_.nodes : model_.storage[column - first_rate_];
        const std::string& name = model_.branches[b].name;
        if (std::find(names.begin(), names.end(), name) == names.end()) names.push_back(name);
    }
    if (!names.empty()) {
        throw CircuitError("the circuit has more than one solution: nothing fixes the current in " +
                           listed(names));
    }
}

// Without its leaks, which vanish.
void Equations::add_solution(int of, const Precise& factor) const {
    if (!with_leaks_) return sum_.add(solutions_[of], factor);
    for (const auto& [column, weight] : solutions_[of]) {
        if (!is_leak(column)) sum_.add(column, weight * factor);
    }
}

Expansion Equations::take_sum() const { return expansion_of(sum_.take()); }

Expansion Equations::expansion_of(Entries total) const {
    Expansion expansion{known_part(total), {}};
    for (const auto& [column, weight] : total) {
        if (column >= first_impulse_) {
            expansion.impulse.push_back({column - first_impulse_, weight.hi});
        }
    }
    return expansion;
}

Expansion Equations::expand(const Signal& signal) const {
    if (signal.size() == 1 && signal[0].weight == 1)
        return expansion_of(solutions_[column_of(signal[0])]);
    for (const Reading& reading : signal) add_solution(column_of(reading), reading.weight);
    return take_sum();
}

Expansion Equations::derivative(int state_slot) const {
    add_solution(rate(state_slot), 1.0);
    return take_sum();
}

Combination Equations::precise_derivative(int state_slot) const {
    Combination row;
    const Entries solution = solutions_[rate(state_slot)];
    row.reserve(solution.last - solution.first);
    for (const auto& [column, weight] : solution) {
        if (is_known(column)) row.emplace_back(column - first_known_, weight);
    }
    return row;
}

Expansion Equations::leakage(int branch) {
    needs_leaks_ = true;
    if (!with_leaks_) derive();
    for (const auto& [column, weight] : leak_voltages(solutions_[current(branch)])) {
        add_solution(column, weight);
    }
    return take_sum();
}

std::size_t Equations::bytes() const {
    return sizeof(Entry) * (2 * columns_ + solutions_.entries.capacity());
}

}  // namespace pvfc
