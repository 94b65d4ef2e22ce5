// Sparse LU factors of two complex matrices with one pattern, which are solved in one sweep.
#pragma once

#include <memory>
#include <vector>

#include "partition/cubic.h"

namespace pvfc {

struct SparseEntry {
    int column;
    Pair value;
};

using SparseRows = std::vector<std::vector<SparseEntry>>;  // entries in one place add up

class SparseLu {
  public:
    // With the pivots of `like`, which has the same pattern, if they are sound for these values.
    explicit SparseLu(const SparseRows& rows, const SparseLu* like = nullptr);

    // `right` is by row, and is used up. `x` is by column.
    void solve(Pair* right, Pair* x) const {
        const Order& order = *order_;
        const Pair* weight = lower_.data();
        for (const auto [to, from] : order.lower) take_off(right[to], *weight++, right[from]);
        const Pair* inverse = inverses_.data();
        for (const Pivot& pivot : order.pivots) {
            store(x[pivot.column], times(load(*inverse++), load(right[pivot.row])));
        }
        weight = upper_.data() + upper_.size();
        for (auto link = order.upper.rbegin(); link != order.upper.rend(); ++link) {
            take_off(x[link->to], *--weight, x[link->from]);
        }
    }

  private:
    struct Pivot {
        int row, column;
        int lower, upper;  // how many entries it has of each
    };

    // Rows have one or two entries, so one list of them all is quicker than a loop for each.
    struct Link {
        int to, from;  // rows in the lower factor, and columns in the upper
    };

    struct Order {
        std::vector<Pivot> pivots;
        std::vector<Link> lower, upper;
    };

    static void take_off(Pair& to, const Pair& weight, const Pair& from) {
        store(to, load(to) - times(load(weight), load(from)));
    }

    static std::shared_ptr<const Order> choose_pivots(const SparseRows& rows);
    bool factor(const SparseRows& rows);

    std::shared_ptr<const Order> order_;
    Pairs lower_, upper_, inverses_;  // the upper factor is divided by its pivots
};

}  // namespace pvfc
