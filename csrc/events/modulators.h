// Comparators whose input is a sum of sources, such as a reference against a carrier.
//
// Their edges do not depend on the circuit, so each is found once, ahead of time, and the corners
// of a carrier never cut the power circuit's segments.
#pragma once

#include <vector>

#include "events/switching.h"
#include "inputs/source_sum.h"
#include "network/state.h"

namespace pvfc {

class Modulators {
  public:
    Modulators(const Model& model, State& state, bool vectorised);

    // Rebuilds what follows from the state.
    void resume();
    Ticks next() const { return next_; }

    void take(Ticks due, Switching& switching) {
        if (next_ <= due) take_edges(due, switching);
    }

    // Adds their edges up to `until` to those of the state, where take() then finds none.
    void foresee(Ticks until);

    // Forgets the edges that were found with this source's old level.
    void level_changed(int slot);

  private:
    struct Modulator {
        int gate;
        SourceSum input;
        int twin = -1;          // an earlier one on the same input,
        bool mirrored = false;  // or on its negative
        Ticks searched_from = -1;
    };

    struct Prediction {
        Ticks time;
        bool flips;    // if not, the search only rests there
        Ticks resume;  // where the next search starts
    };

    template <class Gates>
    void take_edges(Ticks due, Gates& gates);
    template <class Gates>
    void take_edge(Index m, Gates& gates);
    void find_twin(Modulator& modulator) const;
    Prediction predict(Modulator& modulator, bool on, Ticks from) const;

    const Model& model_;
    State& state_;
    const bool vectorised_;
    std::vector<Modulator> modulators_;
    std::vector<Index> due_;
    Ticks next_ = 0;
};

}  // namespace pvfc
