#include "network/model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "network/drives.h"

namespace pvfc {
namespace {

bool is_watched(const Branch& branch) { return branch.is_device() && branch.kind != Kind::switch_; }

}  // namespace

Model::Model(Circuit circuit, double recording_step)
    : Circuit(std::move(circuit)), step(recording_step), drives(find_drives(*this)) {
    lay_out(find_quiet_sources(*this, drives));
    list_logic();
    list_watches();
    set_logs_apart();
    for (int b = 0; b < count(branches); ++b) {
        if (branches[b].is_storage()) {
            stores_.push_back({slot[b], slot[b], 0.5 * branches[b].value});
        }
        if (is_quiet(slot[b])) continue;
        for (const Tone& tone : branches[b].tones) {
            for (const TonePiece& piece : tone) {
                const double rate = std::hypot(kTwoPi * piece.frequency, piece.damping);
                fastest_tone = std::max(fastest_tone, rate);
            }
        }
    }
    for (const auto& [first, second, k] : couplings) {
        const double mutual = k * std::sqrt(branches[first].value * branches[second].value);
        stores_.push_back({slot[first], slot[second], mutual});
    }
}

void Model::lay_out(const std::vector<char>& quiet) {
    slot.assign(branches.size(), -1);
    const auto place = [&](auto belongs, bool quiet_ones = false) {
        for (int b = 0; b < count(branches); ++b) {
            if (slot[b] < 0 && (quiet[b] != 0) == quiet_ones && belongs(branches[b])) {
                slot[b] = count(owner);
                owner.push_back(b);
            }
        }
    };
    const auto next_block = [&](int gap) {
        owner.resize(padded(count(owner)) + gap, -1);
        return count(owner);
    };
    place([](const Branch& branch) { return branch.is_port; });
    // Sinusoids come together, so that they fill as few vectors as they can.
    place([](const Branch& branch) { return !branch.tones.empty(); });
    place([](const Branch& branch) { return !branch.polyline.times.empty(); });
    first_state = next_block(0);
    place([](const Branch& branch) { return branch.is_storage(); });
    storage.assign(owner.begin() + first_state, owner.end());
    first_slope = next_block(0);
    one = next_block(first_state);
    owner.push_back(-1);
    place([](const Branch& branch) { return branch.is_source() || branch.kind == Kind::curve; });
    first_drop = count(owner);
    // A watched device's drop is as far from the first as its watch is, so that they pair off.
    const auto holds_drop = [](const Branch& branch) { return branch.holds_drop; };
    if (std::any_of(branches.begin(), branches.end(), holds_drop)) {
        for (int b = 0; b < count(branches); ++b) {
            if (!is_watched(branches[b])) continue;
            if (branches[b].holds_drop) slot[b] = count(owner);
            owner.push_back(branches[b].holds_drop ? b : -1);
        }
        owner.resize(first_drop + padded(count(owner) - first_drop), -1);
    }
    paired_drops = count(owner) - first_drop;
    place(holds_drop);
    first_quiet = count(owner);
    place([](const Branch&) { return true; }, true);
    first_gate = count(owner);
    first_log = first_gate + count(gates);
    driving_end = first_gate;
    for (const Branch& branch : branches) {
        for (const Reading& reading : branch.control) {
            if (reading.quantity != Quantity::gate) continue;
            driving_end = std::max(driving_end, first_gate + reading.index + 1);
        }
    }
}

void Model::list_logic() {
    for (int g = 0; g < count(gates); ++g) {
        if (gates[g].delayed >= 0) delays.push_back(g);
        Row input;
        for (const auto& [quantity, index, weight] : gates[g].signal) {
            if (quantity == Quantity::gate) input.push_back({first_gate + index, weight});
        }
        if (input.empty() || input.size() < gates[g].signal.size()) continue;
        logic.emplace_back(g, std::move(input));
        gates[g].signal.clear();
    }
}

void Model::list_watches() {
    setting_of.assign(branches.size(), -1);
    watch_of_branch.assign(branches.size(), -1);
    watch_of_gate.assign(gates.size(), -1);
    for (int b = 0; b < count(branches); ++b) {
        const Branch& branch = branches[b];
        if (branch.kind == Kind::curve) curves.push_back(b);
        if (branch.is_device() || branch.kind == Kind::curve || !branch.points.empty()) {
            setting_of[b] = count(settable);
            settable.push_back(b);
        }
        if (is_watched(branch)) {
            watch_of_branch[b] = count(watches);
            watches.push_back({Watch::device, b});
        }
    }
    for (int g = 0; g < count(gates); ++g) {
        if (gates[g].signal.empty() || !drives[g].empty()) continue;
        watch_of_gate[g] = count(watches);
        watches.push_back({Watch::comparator, g});
    }
    first_curve_watch = count(watches);
    for (int b : curves) {
        watch_of_branch[b] = count(watches);
        watches.push_back({Watch::curve_below, b});
        watches.push_back({Watch::curve_above, b});
    }
    first_segment_watch = count(watches);
    for (int b : settable) {
        if (branches[b].points.segments() < 2) continue;
        watches.push_back({Watch::segment_below, b});
        watches.push_back({Watch::segment_above, b});
    }
}

void Model::set_logs_apart() {
    const auto is_only = [](const Signal& signal, Quantity quantity) {
        return signal.size() == 1 && signal[0].quantity == quantity;
    };
    for (Meter& meter : meters) {
        Row& logged = metered_logs.emplace_back();
        if (meter.size() != 1) continue;
        const auto& [weight, first, second] = meter[0];
        if (!is_only(first, Quantity::log) || !is_only(second, Quantity::one)) continue;
        logged.push_back({first[0].index, weight * first[0].weight * second[0].weight});
        meter.clear();
    }
}

}  // namespace pvfc
