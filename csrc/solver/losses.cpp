#include "solver/losses.h"

#include <algorithm>
#include <cmath>

#include "base/vector_path.h"

namespace pvfc {
namespace {

// s. A capacitor across a switch discharges through it at turn-on. That spike is over by then.
constexpr double kSpike = 50e-9;
// An edge is hard above these shares of the device's greatest voltage and current so far.
constexpr double kHardVoltage = 0.1, kHardCurrent = 0.02;
constexpr double kMostDischarge = 0.2;  // of a supply's voltage, in one sample
constexpr double kLeastSupply = 1e-3;   // V
// A resistance is fitted again if the drop's RMS error is above this share of the on-state voltage.
// An error drives a dc current round a loop of inductors, unless a threshold opposes it.
constexpr double kMisfit = 0.003, kOneWayMisfit = 0.03;
// Each new fit lengthens the wait for the next, so that a run makes only some dozens of them.
constexpr double kBackOff = 1.25;
constexpr double kNoEdge = -1e300;  // the voltage before t = 0

}  // namespace

Losses::Losses(Model& model, const LossPlan& plan, State& state, Switching& switching,
               Sources& sources, Meters& meters, bool vectorised)
    : model_(model),
      plan_(plan),
      state_(state),
      ledger_(state.ledger),
      switching_(switching),
      sources_(sources),
      meters_(meters),
      vectorised_(vectorised),
      heat_(plan, state, meters),
      on_((model.first_quiet - model.first_drop + 63) / 64),
      conductor_of_(model.first_quiet - model.first_drop),
      z_before_(state.z),
      changes_(plan.conductors.size()) {
    ledger_.counts.resize(1);
    ledger_.conductors.resize(plan.conductors.size());
    ledger_.supplies.resize(plan.supplies.size());
    ledger_.latest.resize(kEdgesKept);
    for (int c = 0; c < count(plan.conductors); ++c) {
        const int b = plan.conductors[c].branch;
        wires_.push_back({model.slot[b], model.watch_of_branch[b] >= 0});
        conductor_of_[model.slot[b] - model.first_drop] = c;
        ledger_.conductors[c].resistance = model.branches[b].value;
        follow_curve(c, 0, false);
    }
}

void Losses::resume() {
    std::fill(on_.begin(), on_.end(), 0);
    for (int c = 0; c < count(wires_); ++c) {
        const int bit = wires_[c].slot - model_.first_drop;
        on_[bit / 64] |= std::uint64_t{ledger_.conductors[c].on != 0} << bit % 64;
    }
    adopt_resistances();
    heat_.set_growths();
    schedule();
}

void Losses::adopt_resistances() {
    for (int c = 0; c < count(wires_); ++c) {
        const double resistance = ledger_.conductors[c].resistance;
        double& own = model_.branches[plan_.conductors[c].branch].value;
        if (std::exchange(own, resistance) != resistance) switching_.forget_topologies();
    }
}

void Losses::schedule() {
    const Ledger::Counts& counts = ledger_.counts[0];
    double next = (counts.samples + 1) * plan_.sample_time;
    if (counts.window_start < plan_.window_start) next = std::min(next, plan_.window_start);
    for_each_on([&](int c) {
        const double until = ledger_.conductors[c].waiting_until;
        if (until > 0) next = std::min(next, until);
    });
    next_ = to_ticks(next);
}

Ledger Losses::closed() const {
    Ledger ledger = ledger_;
    for_each_on([&](int c) { book_conduction(ledger, c); });
    heat_.book_temperatures(ledger);
    return ledger;
}

void Losses::take_due(Ticks due) {
    const Ledger::Counts& counts = ledger_.counts[0];
    for_each_on([&](int c) {
        const double until = ledger_.conductors[c].waiting_until;
        if (until == 0 || to_ticks(until) > due) return;
        const double current = read(plan_.conductors[c].current);
        book_conduction(ledger_, c);
        finish_turn_on(c, current);
        follow_curve(c, current, false);
    });
    if (to_ticks((counts.samples + 1) * plan_.sample_time) <= due) {
        run_kernel(vectorised_, [&] { sample(); });
    }
    if (counts.window_start < plan_.window_start && to_ticks(plan_.window_start) <= due) {
        open_window();
    }
    schedule();
}

void Losses::sample() {
    for_each_on([&](int c) {
        if (ledger_.conductors[c].waiting_until > 0) return;
        const double current = read(plan_.conductors[c].current);
        book_conduction(ledger_, c);
        note_range(c, current, 0);
        changes_[change_count_++] = {c, current};
    });
    heat_.advance();
    for (int s = 0; s < count(plan_.supplies); ++s) draw(s);
    follow_changes(true);  // last, so that every reading above is of the same circuit
    Ledger::Counts& counts = ledger_.counts[0];
    if (++counts.samples >= counts.last_fit + counts.fit_interval) fit_resistances();
}

// By least squares. Every topology is then derived anew, so all change together, and only at need.
void Losses::fit_resistances() {
    bool needed = false;
    for (int c = 0; c < count(wires_); ++c) {
        const ConductorBook& book = ledger_.conductors[c];
        const double error = book.covariance - book.resistance * book.variance;
        const double allowed = wires_[c].one_way ? kOneWayMisfit : kMisfit;
        needed |= error * error > allowed * allowed * book.voltage_square * book.variance;
    }
    Ledger::Counts& counts = ledger_.counts[0];
    counts.last_fit = counts.samples;
    counts.fit_interval *= needed ? kBackOff : 1;
    if (needed) {
        for_each_on(
            [&](int c) { changes_[change_count_++] = {c, read(plan_.conductors[c].current)}; });
    }
    for (ConductorBook& book : ledger_.conductors) {
        if (needed && book.covariance > 0) {
            book.resistance = std::clamp(book.covariance / book.variance, 0.2 * book.resistance,
                                         5 * book.resistance);
        }
        book.variance = book.covariance = book.voltage_square = 0;
    }
    for (int c = 0; needed && c < count(wires_); ++c) follow_curve(c, 0, false);
    follow_changes(false);
    if (needed) adopt_resistances();
}

// What is owed is drawn evenly over the coming sample.
void Losses::draw(int s) {
    const Supply& supply = plan_.supplies[s];
    const double owed = ledger_.supplies[s].booked - meters_.integral(supply.energy);
    const double voltage = read(supply.voltage), size = std::abs(voltage);
    const double most = kMostDischarge * supply.capacitance * size;
    const double charge = size > kLeastSupply ? std::clamp(owed / voltage, -most, most) : 0.0;
    sources_.set_level(model_.slot[supply.branch], charge / plan_.sample_time);
}

void Losses::open_window() {
    for (int c = 0; c < count(wires_); ++c) {
        ConductorBook& book = ledger_.conductors[c];
        if (book.on) book_conduction(ledger_, c);
        book.conduction = book.remainder = 0;
        book.edges = {};
    }
    heat_.book_temperatures(ledger_);
    for (JunctionBook& book : ledger_.junctions) {
        book.area = 0;
        book.peak = book.temperature;
    }
    ledger_.counts[0].window_start = plan_.window_start;
    heat_.set_growths();
}

void Losses::book_edges(bool may_change) {
    Topology& after = switching_.topology();
    run_kernel(vectorised_, [&] {
        for (Index w = 0; w < count(on_); ++w) {
            const std::uint64_t on = after.conducting[w], was_on = std::exchange(on_[w], on);
            for_each(w, was_on & ~on, [&](int c) { book_turn_off(c, after); });
            for_each(w, on & ~was_on, [&](int c) { book_turn_on(c, after); });
        }
        if (!may_change) change_count_ = 0;
        follow_changes(false);
    });
}

void Losses::book_turn_off(int c, Topology& after) {
    const Conductor& conductor = plan_.conductors[c];
    ConductorBook& book = ledger_.conductors[c];
    const double current = before_->read(conductor.current, z_before_.data());
    book.on = false;
    book_conduction(ledger_, c);
    if (book.waiting_until > 0) finish_turn_on(c, current);
    book_edge(c, false, current, after.read(conductor.voltage, state_.z.data()));
    changes_[change_count_++] = {c, 0.0};
}

void Losses::book_turn_on(int c, Topology& after) {
    const Conductor& conductor = plan_.conductors[c];
    ConductorBook& book = ledger_.conductors[c];
    book.on = true;
    book.since = now();
    book.waiting_voltage =
        state_.time > 0 ? before_->read(conductor.voltage, z_before_.data()) : kNoEdge;
    double current = after.read(conductor.current, state_.z.data());
    if (std::abs(current) > std::min(conductor.most_current, 2 * book.peak_current) &&
        after.motion().mode_count > 0) {
        book.waiting_until = now() + kSpike;
        next_ = std::min(next_, to_ticks(book.waiting_until));
        current = 0;
    } else {
        finish_turn_on(c, current);
    }
    changes_[change_count_++] = {c, current};
}

void Losses::finish_turn_on(int c, double current) {
    ConductorBook& book = ledger_.conductors[c];
    book.waiting_until = 0;
    if (book.waiting_voltage != kNoEdge) book_edge(c, true, current, book.waiting_voltage);
}

void Losses::book_edge(int c, bool on, double current, double voltage) {
    const Conductor& conductor = plan_.conductors[c];
    ConductorBook& book = ledger_.conductors[c];
    const double energy = plan_.tables[on ? conductor.turn_on : conductor.turn_off].energy(
        current, voltage, temperature_of(ledger_, c));
    spend(ledger_, c, energy, energy);
    note_range(c, current, voltage);
    const double conducting = std::abs(book.resistance * current + state_.z[wires_[c].slot]);
    const bool hard = voltage > std::max(kHardVoltage * book.peak_voltage, 2 * conducting) &&
                      current > kHardCurrent * book.peak_current + 1e-6;
    EdgeSums& sums = book.edges[2 * on + hard];
    sums = {sums.count + 1, sums.energy + energy, sums.voltage + voltage, sums.current + current};
    const auto place = static_cast<std::uint64_t>(ledger_.counts[0].edges++) % kEdgesKept;
    ledger_.latest[place] = {now(), 1.0 * c, 1.0 * on, 1.0 * hard, voltage, current, energy};
}

// ∫v(i)·i dt by a Gauss rule that has the current's exact mean and variance. So it is exact for a
// straight on-state line, whatever the waveform.
void Losses::book_conduction(Ledger& ledger, int c) const {
    const Conductor& conductor = plan_.conductors[c];
    ConductorBook& book = ledger.conductors[c];
    const double span = now() - book.since;
    if (span <= 0) return;
    const double charges = meters_.integral_of_products(conductor.charge);
    const double squares = meters_.integral_of_products(conductor.square);
    const double charge = charges - std::exchange(book.charge, charges);
    const double square = squares - std::exchange(book.square, squares);
    book.since = now();
    const double temperature = temperature_of(ledger, c), mean = charge / span;
    const double spread = std::sqrt(std::max(0.0, square / span - mean * mean));
    const LossTable& table = plan_.tables[conductor.on_state];
    const auto voltage = [&](double i) { return table.line(i, temperature).value; };
    const double dissipated = book.resistance * square + state_.z[wires_[c].slot] * charge;
    double loss = 0;
    if (book.waiting_until > 0) {  // a capacitor's energy does not depend on the table
        loss = dissipated;
    } else if (!wires_[c].one_way || mean > spread) {
        const double low = voltage(mean - spread), high = voltage(mean + spread);
        const double middle = 0.5 * (high + low), swing = 0.5 * (high - low);
        loss = span * (mean * middle + spread * swing);
        book.variance += span * spread * spread;
        book.covariance += span * spread * swing;
        book.voltage_square += span * (middle * middle + swing * swing);
    } else if (charge > 0) {  // the lower point is at zero, since the current has one sign
        loss = charge * voltage(square / charge);
    }
    book.dissipated += dissipated;
    book.conduction += loss;
    book.remainder += loss - dissipated;
    spend(ledger, c, loss, loss - dissipated);
}

void Losses::spend(Ledger& ledger, int c, double heat, double drawn) const {
    const Conductor& conductor = plan_.conductors[c];
    ledger.junctions[conductor.junction].heat += heat;
    if (conductor.supply >= 0) ledger.supplies[conductor.supply].booked += drawn;
}

// The drop acts back on the current. Where the curve is steeper than the resistance, a `damped`
// step is shortened in that ratio, which converges in any passive circuit.
void Losses::follow_curve(int c, double current, bool damped) {
    const Conductor& conductor = plan_.conductors[c];
    const Wires& wires = wires_[c];
    const double resistance = ledger_.conductors[c].resistance;
    if (wires.one_way) current = std::max(current, conductor.knee);
    const auto [voltage, slope] =
        plan_.tables[conductor.on_state].line(current, temperature_of(ledger_, c));
    double goal = voltage - resistance * current;
    if (wires.one_way && current == conductor.knee) goal = std::max(goal, 0.0);
    double& drop = state_.z[wires.slot];
    const bool is_steep = damped && slope > resistance;
    drop = is_steep ? drop + (goal - drop) * (resistance / slope) : goal;
}

void Losses::follow_changes(bool damped) {
    for (int k = 0; k < change_count_; ++k) {
        follow_curve(changes_[k].conductor, changes_[k].current, damped);
    }
    change_count_ = 0;
}

void Losses::note_range(int c, double current, double voltage) {
    const Conductor& conductor = plan_.conductors[c];
    ConductorBook& book = ledger_.conductors[c];
    book.peak_current = std::max(book.peak_current, std::abs(current));
    book.peak_voltage = std::max(book.peak_voltage, voltage);
    const double temperature = ledger_.junctions[conductor.junction].temperature;
    const bool outside = book.peak_current > conductor.most_current ||
                         voltage > conductor.most_voltage || temperature < conductor.coldest ||
                         temperature > conductor.hottest;
    if (outside && book.left_range < 0) book.left_range = now();
}

}  // namespace pvfc
