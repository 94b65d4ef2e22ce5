// The thermal network of the real devices, advanced from one sample to the next.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "algebra/matrix.h"
#include "solver/loss_plan.h"
#include "solver/meters.h"

namespace pvfc {

class Heat {
  public:
    Heat(const LossPlan& plan, State& state, Meters& meters)
        : plan_(plan),
          state_(state),
          ledger_(state.ledger),
          meters_(meters),
          growths_(padded(count(plan.modes))),
          powers_(plan.junctions.size()),
          rises_(padded(count(plan.junctions))) {
        std::vector<Row> by_mode, by_junction(plan.junctions.size());
        for (const ThermalMode& mode : plan.modes) {
            for (const auto& [j, weight] : mode.weights) {
                by_junction[j].push_back({count(by_mode), weight});
            }
            by_mode.push_back(mode.weights);
            ledger_.modes.push_back(mode.initial);
        }
        ledger_.modes.resize(growths_.size());
        to_modes_ = Matrix(by_mode, count(by_junction));
        to_junctions_ = Matrix(by_junction, count(by_mode));
        add_up_modes();
        for (int j = 0; j < count(plan.junctions); ++j) {
            JunctionBook& book = ledger_.junctions.emplace_back();
            book.temperature = plan.junctions[j].base + rises_[j];
            book.coldest = book.hottest = book.peak = book.temperature;
            meters.set_log(plan.junctions[j].log, book.temperature);
        }
    }

    // Again when the window opens, for the modes that wait for that.
    void set_growths() {
        const bool is_early = ledger_.counts[0].window_start < plan_.window_start;
        for (int m = 0; m < count(plan_.modes); ++m) {
            const ThermalMode& mode = plan_.modes[m];
            const double growth = -std::expm1(-plan_.sample_time / mode.time_constant);
            growths_[m] = is_early && mode.waits ? 0 : growth;
        }
    }

    // Exact for heat that is spread evenly over the sample.
    void advance() {
        book_temperatures(ledger_);
        const double per_second = 1 / plan_.sample_time, now = to_seconds(state_.time);
        double* power = powers_.data();
        for (JunctionBook& book : ledger_.junctions) {
            *power++ = std::exchange(book.heat, 0.0) * per_second;
        }
        double* const modes = ledger_.modes.data();
        to_modes_.multiply(powers_.data(), Matrix::all, [&](Index m, Vec goal) {
            // The 1e-100 ends a decay before it reaches the slow denormal numbers.
            store(modes + m,
                  load(modes + m) + load(&growths_[m]) * (goal + 1e-100 - load(modes + m)));
        });
        add_up_modes();
        const double* rise = rises_.data();
        JunctionBook* book = ledger_.junctions.data();
        for (const Junction& junction : plan_.junctions) {
            const double temperature = book->temperature = junction.base + *rise++;
            book->peak = std::max(book->peak, temperature);
            book->hottest = std::max(book->hottest, temperature);
            book->coldest = std::min(book->coldest, temperature);
            if (temperature > junction.limit && book->passed_limit < 0) book->passed_limit = now;
            if (temperature > plan_.runaway && book->ran_away < 0) book->ran_away = now;
            meters_.set_log(junction.log, temperature);
            ++book;
        }
    }

    void book_temperatures(Ledger& ledger) const {
        const double now = to_seconds(state_.time);
        const double span = now - std::exchange(ledger.counts[0].area_until, now);
        for (JunctionBook& book : ledger.junctions) book.area += book.temperature * span;
    }

  private:
    void add_up_modes() {
        to_junctions_.multiply(ledger_.modes.data(), Matrix::all,
                               [&](Index j, Vec rise) { store(&rises_[j], rise); });
    }

    const LossPlan& plan_;
    const State& state_;
    Ledger& ledger_;
    Meters& meters_;
    Matrix to_modes_, to_junctions_;
    Array growths_;         // by mode: how far it moves to its goal in a sample
    Array powers_, rises_;  // by junction
};

}  // namespace pvfc
