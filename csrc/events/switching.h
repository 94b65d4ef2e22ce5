// Decides which devices conduct at an event, and makes the states jump where they must.
#pragma once

#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include "base/errors.h"
#include "events/watches.h"
#include "network/cache.h"
#include "network/state.h"

namespace pvfc {

class Switching {
  public:
    Switching(const Model& model, State& state, Watches& watches, TopologyCache& cache);

    // Rebuilds what follows from the state.
    void resume();

    bool is_gate_on(int index) const { return gates_[index].on; }

    void set_gate(int index, bool on) {
        Drive& gate = gates_[index];
        if (gate.on == on) return;
        gate.on = on;
        state_.z[model_.first_gate + index] = on;
        note(gate.tally, on);
        for (int reader : gate.readers) make_stale(reader);
        if (gate.watch >= 0) arm_comparator(index);
        for (const Device& device : gate.devices) {
            if (device.kind == Kind::thyristor) {
                arm_thyristor(device);
                continue;
            }
            // A diode's gate only blocks it, as a MOSFET's channel does its body diode.
            const bool follows = device.kind != Kind::valve && device.kind != Kind::diode;
            if (is_on(device) != (on && follows)) toggle(device);
            if (device.watch >= 0) watches_.sign[device.watch] = on == (device.kind == Kind::valve);
        }
        for (const auto& [device, current] : gate.cells) {
            const bool flows =
                current.weight * state_.z[current.slot] > 1e-6 * (1 + state_.peak[current.slot]);
            const bool takes_it =
                on == (device.kind == Kind::valve) && watches_.sign[device.watch] != 0;
            if (takes_it ? flows && !is_on(device) : is_on(device)) flip(device);
        }
    }

    // Reads every curve again, at the voltage that it has now.
    void read_curves();
    // Whether a curve no longer passes through the point at which it was last read.
    bool has_stale_curve() const;

    // Changes one thing at a time until every watch holds. Diodes go by the least index, a rule
    // that ends for any passive network. A jump is made last, once no device can prevent it.
    void settle() {
        segment_moves_ = 0;
        last_step_ = {};
        for (int round = 0; change_something(round); ++round) {
            if (round > most_rounds_) report_no_state();
        }
        kept_ties_ = topology_->ties_hash;
        ++settlings_;
        for (const Device& thyristor : thyristors_) arm_thyristor(thyristor);
    }

    // Throws if a current source has been left with no path.
    void require_paths() const {
        if (!topology_->stranded.empty()) check_stranded();
    }

    Topology& topology() {
        try {
            if (!topology_) topology_ = &cache_.find(state_.settings, hash_);
        } catch (const CircuitError&) {
            topology_ = &leave_singular_segments();
        }
        return *topology_;
    }

    const Topology* known_topology() const { return topology_; }

    // The present topology, which the cache then keeps until the next call.
    Topology& pinned_topology() { return *(cache_.pinned = &topology()); }

    Topology& topology_of(const Settings& settings) {
        topology_ = nullptr;
        return cache_.find(settings, TopologyCache::hash_of(settings));
    }

    std::uint64_t hash() const { return hash_; }

    // After another engine has used the cache, which may have dropped the present topology.
    void look_up_again() { topology_ = nullptr; }

    // After a resistance of the model has changed.
    void forget_topologies() {
        topology_ = nullptr;
        cache_.clear();
    }

    std::int64_t topologies_derived() const { return cache_.derived; }

  private:
    static constexpr double kTieTolerance = 1e-9;
    static constexpr int kLeastConductance = -20, kMostConductance = 40;  // of a curve: log2 of S

    // What settling needs of a branch, packed so that it stays in the cache.
    struct Device {
        Kind kind;
        int setting, watch, gate;
        std::uint64_t key;  // what its change does to the hash
    };

    // Whether a device or a gate was on before the settling in which it last changed.
    struct Tally {
        std::int64_t settling = -1;
        int counter;  // in State::turn_ons
        bool was_on = false;
    };

    struct Drive {
        Tally tally;
        bool on;
        int watch;
        std::vector<Device> devices;
        std::vector<std::pair<Device, Term>> cells;  // see Cell
        std::vector<int> readers;                    // in Model::logic
    };

    using Step = std::tuple<std::uint64_t, int, int>;  // the hash after it, the branch, how far

    bool change_something(int round) {
        if (!stale_.empty()) settle_logic();
        const Topology& topology = this->topology();
        if (has_broken_ties(topology)) {
            resolve_jump(round);
            return true;
        }
        const int first = watches_.evaluate(topology, state_.z.data());
        if (first != Watches::kNone) {
            if (has_segments_ && follow_segments(first)) return true;
            const auto is_wrong = [&](int w) { return watches_.is_crossed(topology, w); };
            if (flip_device(round, first, is_wrong) || flip_comparators() || follow_curves()) {
                return true;
            }
        }
        return !thyristors_.empty() && drop_idle_thyristor();
    }

    bool has_broken_ties(const Topology& topology) {
        if (topology.ties_hash == kept_ties_ && kept_ties_ != 0) return false;
        double* z = state_.z.data();
        bool broken = false;
        int k = 0;
        for (const Row& tie : topology.ties) {
            const double amount = dot(tie, z);
            const bool real = std::abs(amount) > kTieTolerance * std::abs(tie[0].weight) &&
                              std::abs(amount) > tie_tolerance(tie);
            broken_by_[k++] = real ? amount : 0.0;
            broken |= real;
        }
        if (!broken) topology.complete(z);
        return broken;
    }

    // Far above the watches' tolerance, so that a diode's own current zero is never a jump. That
    // current may have been the sum of other, larger states.
    double tie_tolerance(const Row& tie) const {
        Vec peaks = {};
        for (int i = model_.first_state; i < model_.first_slope; i += kLanes) {
            peaks += load(&state_.peak[i]);
        }
        const double own = magnitude(tie, state_.z.data(), state_.peak.data());
        return kTieTolerance * (own + 0.01 * std::abs(tie[0].weight) * sum(peaks));
    }

    // Flips the first wrong device from `first` on.
    template <class Test>
    bool flip_device(int round, int first, Test is_wrong) {
        for (int w = first; w < count(watched_); ++w) {
            if (!is_wrong(w)) continue;
            flip(watched_[round > orderly_rounds_ ? scattered(round, w) : w]);
            return true;
        }
        return false;
    }

    void change_setting(int index, int setting) {
        const int old = std::exchange(state_.settings[index], setting);
        hash_ ^= TopologyCache::hash_of(index, old) ^ TopologyCache::hash_of(index, setting);
        topology_ = nullptr;
    }

    void toggle(const Device& device) {
        if (state_.settings[device.setting] > 1) return change_setting(device.setting, 0);
        state_.settings[device.setting] ^= 1;
        hash_ ^= device.key;
        topology_ = nullptr;
    }

    // Other devices are counted by their gates.
    void flip(const Device& device) {
        toggle(device);
        if (device.kind == Kind::diode || device.kind == Kind::thyristor || device.gate < 0)
            note(tallies_[device.setting], is_on(device));
    }

    // Counts a turn-on, and takes it back if it does not last through the settling.
    void note(Tally& tally, bool on) {
        if (tally.settling != settlings_) tally = {settlings_, tally.counter, !on};
        state_.turn_ons[tally.counter] += (!tally.was_on && state_.time > 0) * (on ? 1 : -1);
    }

    // One that settling has only tried to do without is still latched.
    void arm_thyristor(const Device& device) {
        const Tally& tally = tallies_[device.setting];
        const bool latched = is_on(device) || (tally.settling == settlings_ && tally.was_on);
        watches_.sign[device.watch] = latched || gates_[device.gate].on;
    }

    void make_stale(int logic) {
        if (!std::exchange(is_stale_[logic], true)) stale_.push_back(logic);
    }

    bool is_on(const Device& device) const { return state_.settings[device.setting] != 0; }

    void arm(const Device& device);
    void arm_comparator(int gate);
    void arm_curve(int curve);
    int scattered(int round, int wrong) const;
    bool flip_comparators();
    void settle_logic();
    bool follow_segments(int first);
    PVFC_RARE Topology& leave_singular_segments();
    void move_segment(int branch, int steps);
    bool follow_curves();
    double current_of(int curve, double voltage) const;
    double conductance_of(int curve) const;
    void read_curve(int curve, double voltage);
    bool drop_idle_thyristor();
    void resolve_jump(int round);
    void commit_jump();
    void check_stranded() const;
    [[noreturn]] void report_no_state();

    const Model& model_;
    State& state_;
    Watches& watches_;
    TopologyCache& cache_;
    Topology* topology_ = nullptr;  // null when the settings have changed
    std::uint64_t hash_ = 0;
    std::uint64_t kept_ties_ = 0;  // those that the states are known to keep

    std::vector<Device> watched_, thyristors_;  // watched_ is in the order of the watches
    std::vector<Drive> gates_;
    int orderly_rounds_, most_rounds_;
    const bool has_segments_ = model_.first_segment_watch < count(model_.watches);
    std::vector<int> stale_, changing_;  // in Model::logic: an input has changed; it must follow
    std::vector<char> is_stale_;
    int segment_moves_ = 0;  // in this settling
    Step last_step_;
    std::vector<Tally> tallies_;  // by setting
    std::int64_t settlings_ = 0;
    std::vector<double> broken_by_;
    Array impulse_, impulse_size_, jumped_;
};

}  // namespace pvfc
