// A maker's table against current, voltage and temperature: multilinear, and continued in straight
// lines. Each cell is kept as its polynomial, so that a reading takes one cache line and no branch.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "algebra/vec.h"

namespace pvfc {

class LossTable {
  public:
    using Axes = std::array<std::vector<double>, 3>;

    struct Line {
        double value, slope;  // along the current
    };

    LossTable(const Axes& axes, const std::vector<double>& values)
        : least_current_(axes[0][0] < 0 ? -HUGE_VAL : 0.0),
          least_voltage_(axes[1][0] < 0 ? -HUGE_VAL : 0.0) {
        for (int a = 0; a < 3; ++a) {
            for (int k = 1; k + 1 < count(axes[a]); ++k) borders_[a].push_back(axes[a][k]);
            cells_[a] = count(borders_[a]) + 1;
            borders_[a].resize(padded(count(borders_[a])), HUGE_VAL);
        }
        for (int t = 0; t < cells_[2]; ++t) {
            for (int v = 0; v < cells_[1]; ++v) {
                for (int i = 0; i < cells_[0]; ++i) add_cell(axes, values, {i, v, t});
            }
        }
    }

    bool operator==(const LossTable& other) const {
        return borders_ == other.borders_ && factors_ == other.factors_ &&
               least_current_ == other.least_current_ && least_voltage_ == other.least_voltage_;
    }

    // For a table in which the voltage plays no part.
    Line line(double current, double temperature) const {
        const Vec factors = factors_at(current, 0, temperature);
        return {factors[0] + factors[1] * current, factors[1]};
    }

    // A table that starts at zero says nothing of negative values, and is not continued there.
    double energy(double current, double voltage, double temperature) const {
        const double i = std::max(current, least_current_), v = std::max(voltage, least_voltage_);
        const Vec factors = factors_at(i, v, temperature);
        return std::max(0.0, factors[0] + factors[1] * i + (factors[2] + factors[3] * i) * v);
    }

  private:
    static constexpr int kCorners = 8;

    // Of 1, i, v and i·v.
    Vec factors_at(double current, double voltage, double temperature) const {
        const Index sheet = cell_on(2, temperature) * cells_[1] + cell_on(1, voltage);
        const double* factors = &factors_[kCorners * (sheet * cells_[0] + cell_on(0, current))];
        return load(factors) + load(factors + kLanes) * temperature;
    }

    // The number of borders up to x. To compare with all of a few is quicker than to search them.
    Index cell_on(int axis, double x) const {
        const Array& borders = borders_[axis];
        if (borders.empty()) return 0;
        Index first = 0, size = count(borders);
        while (size > 4 * kLanes) {
            const Index half = size / (2 * kLanes) * kLanes;
            first += borders[first + half - 1] <= x ? half : 0;
            size -= half;
        }
        SignCount beyond;
        for (Index k = first; k < first + size; k += kLanes) {
            beyond.add(load(&borders[k]) * -1.0 + (x + 0.0));  // −0 is on the border at 0
        }
        return std::min(first + size - beyond.total(), cells_[axis] - 1);  // even for a NaN
    }

    // Bit `a` of a corner's number says which end of axis `a` it is on. Each axis in turn has its
    // two ends replaced by the constant and the slope of the line through them.
    void add_cell(const Axes& axes, const std::vector<double>& values, std::array<int, 3> first) {
        const auto point = [&](int a, int end) {
            return std::min(first[a] + end, count(axes[a]) - 1);
        };
        double corners[kCorners];
        for (int c = 0; c < kCorners; ++c) {
            const int row = point(0, c & 1) * count(axes[1]) + point(1, c >> 1 & 1);
            corners[c] = values[row * axes[2].size() + point(2, c >> 2)];
        }
        for (int a = 0; a < 3; ++a) {
            const double low = axes[a][point(a, 0)], width = axes[a][point(a, 1)] - low;
            for (int c = 0; c < kCorners; ++c) {
                if (c >> a & 1) continue;
                double &constant = corners[c], &slope = corners[c | 1 << a];
                slope = width > 0 ? (slope - constant) / width : 0.0;
                constant -= slope * low;
            }
        }
        factors_.insert(factors_.end(), corners, corners + kCorners);
    }

    double least_current_, least_voltage_;
    std::array<Array, 3> borders_;  // between the cells
    std::array<Index, 3> cells_;
    Array factors_;
};

}  // namespace pvfc
