// Real devices as the engine is given them: their tables, their heat paths and their supplies.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "algebra/row.h"

namespace pvfc {

// Against current, voltage and temperature: multilinear, and continued in straight lines.
class LossTable {
  public:
    struct Line {
        double value, slope;  // along the current
    };

    LossTable(std::array<std::vector<double>, 3> axes, std::vector<double> values)
        : axes_{Axis(axes[0], axes[1].size() * axes[2].size()), Axis(axes[1], axes[2].size()),
                Axis(axes[2], 1)},
          values_(std::move(values)),
          is_zero_(std::all_of(values_.begin(), values_.end(), [](double x) { return x == 0; })) {}

    bool operator==(const LossTable& other) const {
        const auto same = [](const Axis& a, const Axis& b) { return a.points == b.points; };
        return values_ == other.values_ &&
               std::equal(axes_.begin(), axes_.end(), other.axes_.begin(), same);
    }

    // For a table in which the voltage plays no part.
    Line line(double current, double temperature) const {
        const Place i = axes_[0].find(current), t = axes_[2].find(temperature);
        const double* corner = &values_[i.offset + t.offset];
        const double low = t.between(corner), rise = t.between(corner + axes_[0].stride) - low;
        return {low + i.share * rise, rise * i.per_unit};
    }

    // A table that starts at zero says nothing of negative values, and is not continued there.
    double energy(double current, double voltage, double temperature) const {
        if (is_zero_) return 0;
        const Place i = axes_[0].find(std::max(current, axes_[0].least));
        const Place v = axes_[1].find(std::max(voltage, axes_[1].least));
        const Place t = axes_[2].find(temperature);
        const auto across = [&](const double* corner) {
            const double low = t.between(corner);
            return low + v.share * (t.between(corner + axes_[1].stride) - low);
        };
        const double* corner = &values_[i.offset + v.offset + t.offset];
        const double low = across(corner);
        return std::max(0.0, low + i.share * (across(corner + axes_[0].stride) - low));
    }

  private:
    struct Place {
        std::size_t offset, stride;
        double share, per_unit;

        double between(const double* low) const { return low[0] + share * (low[stride] - low[0]); }
    };

    struct Axis {
        Axis(const std::vector<double>& its_points, std::size_t its_stride)
            : points(its_points),
              stride(points.size() > 1 ? its_stride : 0),
              least(points[0] < 0 ? -HUGE_VAL : 0.0) {
            for (std::size_t k = 1; k < points.size(); ++k) {
                per_unit.push_back(1 / (points[k] - points[k - 1]));
            }
            if (per_unit.empty()) per_unit.push_back(0);
        }

        Place find(double x) const {
            std::size_t k = 0;
            for (std::size_t cells = per_unit.size(); cells > 1; cells -= cells / 2) {
                k += points[k + cells / 2] <= x ? cells / 2 : 0;
            }
            return {k * stride, stride, (x - points[k]) * per_unit[k], per_unit[k]};
        }

        std::vector<double> points, per_unit;
        std::size_t stride = 0;
        double least = 0;
    };

    std::array<Axis, 3> axes_;
    std::vector<double> values_;
    bool is_zero_;
};

// A transistor or a diode: one branch, whose drop is held in z.
struct Conductor {
    int branch, junction, supply;  // the supply is −1 if there is none
    int current, voltage;          // sensors; the voltage is the one that it blocks
    int charge, square;            // meters of ∫i and ∫i²
    double knee;  // A: below this, a one-way conductor keeps the drop that it has here
    double most_current, most_voltage, coldest, hottest;  // the range of its tables
    int on_state, turn_on, turn_off;                      // tables
};

// A port of the thermal network. A heat sink is one that no conductor heats.
struct Junction {
    double base, limit;  // °C: with no heat, and the most that is allowed
    int log;
};

// x′ = (w·P − x)/τ, and it adds w·x to the temperatures.
struct ThermalMode {
    double time_constant, initial;
    bool waits;   // it stays as it is until the window opens
    Row weights;  // w, over the junctions
};

// A current source across the capacitor or source that feeds a commutation loop.
struct Supply {
    int branch, voltage, energy;  // itself, a sensor and a meter
    double capacitance;
};

struct LossPlan {
    // Equal devices share their tables, which then stay in the processor's cache.
    int add_table(LossTable table) {
        const auto known = std::find(tables.begin(), tables.end(), table);
        if (known != tables.end()) return static_cast<int>(known - tables.begin());
        tables.push_back(std::move(table));
        return static_cast<int>(tables.size()) - 1;
    }

    double sample_time = 0, window_start = 0;  // s
    double runaway = 0;                        // °C; the tables are read at no more than this
    std::vector<LossTable> tables;
    std::vector<Conductor> conductors;
    std::vector<Junction> junctions;
    std::vector<ThermalMode> modes;
    std::vector<Supply> supplies;
};

}  // namespace pvfc
