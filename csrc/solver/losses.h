// Books the losses of real devices, puts them into the circuit, and follows their heat.
//
// A conducting device is one resistance, which is part of the topology, and a drop that is held in
// z. The drop is set from the on-state table at each edge and sample. The conduction loss is booked
// from that table too, and what the equations did not dissipate of it is drawn from the supply,
// together with the switching energy. The resistance is fitted again, now and then, to the part of
// the curve that is in use: a held drop cannot follow a current that swings between two samples.
#pragma once

#include <vector>

#include "events/switching.h"
#include "inputs/sources.h"
#include "solver/heat.h"
#include "solver/loss_plan.h"
#include "solver/meters.h"

namespace pvfc {

class Losses {
  public:
    Losses(Model& model, const LossPlan& plan, State& state, Switching& switching, Sources& sources,
           Meters& meters, bool vectorised);

    // Rebuilds what follows from the state.
    void resume();
    Ticks next() const { return next_; }

    // Comes before the changes of an event.
    void look_before(Ticks due) {
        if (next_ <= due) take_due(due);
        before_ = &switching_.pinned_topology();
        const double* const z = state_.z.data();
        double* const copy = z_before_.data();
        for (Index i = 0, end = model_.driving_end; i < end; i += kLanes)
            store(copy + i, load(z + i));
    }

    // Comes after them. True if a drop has changed, so that the devices must settle again.
    bool take_edges(bool may_change) {
        const std::uint64_t* conducting = switching_.topology().conducting.data();
        std::uint64_t changed = 0;
        for (const std::uint64_t word : on_) changed |= word ^ *conducting++;
        if (changed) book_edges(may_change);
        return changed && may_change;
    }

    // The ledger with everything booked up to now. The run's own is left as it is.
    Ledger closed() const;

  private:
    struct Wires {
        int slot;  // of its drop
        bool one_way;
    };

    struct Change {
        int conductor;
        double current;
    };

    double now() const { return to_seconds(state_.time); }
    double temperature_of(const Ledger& ledger, int c) const {
        return std::min(ledger.junctions[plan_.conductors[c].junction].temperature, plan_.runaway);
    }
    double read(int sensor) { return switching_.topology().read(sensor, state_.z.data()); }
    // Calls use(conductor) for each bit that is set in word `w` of a list like `on_`.
    template <class Use>
    void for_each(Index w, std::uint64_t bits, Use use) const {
        for (; bits; bits &= bits - 1) use(conductor_of_[64 * w + lowest_bit(bits)]);
    }
    template <class Use>
    void for_each_on(Use use) const {
        for (Index w = 0; w < count(on_); ++w) for_each(w, on_[w], use);
    }

    void schedule();
    void take_due(Ticks due);
    void sample();
    PVFC_RARE void fit_resistances();
    void adopt_resistances();
    void draw(int supply);
    void open_window();
    void book_edges(bool may_change);
    void book_turn_off(int c, Topology& after);
    void book_turn_on(int c, Topology& after);
    void finish_turn_on(int c, double current);
    void book_edge(int c, bool on, double current, double voltage);
    void book_conduction(Ledger& ledger, int c) const;
    void spend(Ledger& ledger, int c, double heat, double drawn) const;
    void follow_curve(int c, double current, bool damped);
    void follow_changes(bool damped);
    void note_range(int c, double current, double voltage);

    Model& model_;  // its real devices' resistances follow the ledger
    const LossPlan& plan_;
    State& state_;
    Ledger& ledger_;
    Switching& switching_;
    Sources& sources_;
    Meters& meters_;
    const bool vectorised_;
    Heat heat_;
    std::vector<Wires> wires_;       // by conductor
    std::vector<std::uint64_t> on_;  // as in the ledger, but laid out like Topology::conducting
    std::vector<int> conductor_of_;  // by bit of that
    Ticks next_ = 0;

    Topology* before_ = nullptr;  // the event
    Array z_before_;
    std::vector<Change> changes_;  // whose drops are still to be set
    int change_count_ = 0;
};

}  // namespace pvfc
