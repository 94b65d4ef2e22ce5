// Rows of z evaluated at four instants at once. Recording and metering both work this way.
//
// A buffer holds a vector of zeros, then one vector for each slot that is read and for each sum.
#pragma once

#include <algorithm>
#include <vector>

#include "row.h"
#include "series.h"
#include "vec.h"

namespace pvfc {

// For a row over the offsets into a buffer.
inline void add_to_lanes(const Row& shape, Vec values, double* buffer) {
    for (const auto& [offset, weight] : shape) {
        store(buffer + offset, load(buffer + offset) + values * weight);
    }
}

class LaneProgram {
  public:
    struct Input {
        int from;  // the place in the series if it moves, or else the slot
        int to;    // the offset into the buffer
    };

    explicit LaneProgram(int first_held = 0) : first_held_(first_held) {}

    // Where the row's value will be: `weight` times the buffer's vector at the offset `slot`.
    Term add(Row row) {
        if (row.empty()) return {0, 0.0};
        // A row that is a multiple of one entry, or of an earlier row, costs nothing.
        std::sort(row.begin(), row.end(), [](Term a, Term b) { return a.slot < b.slot; });
        const double scale = row[0].weight;
        int total = input(row[0].slot);
        for (int i = 1; i < count(row); ++i) {
            total = sum_of(total, input(row[i].slot), row[i].weight / scale);
        }
        return {total, scale};
    }

    void run(double* buffer) const {
        for (const auto& [partial, addend, to, weight] : sums_) {
            store(buffer + to, load(buffer + partial) + load(buffer + addend) * weight);
        }
    }

    // A vector over the moving slots, as a row over the offsets of those that are read.
    Row inputs_of(const Array& entries) const {
        Row row;
        for (const auto& [place, offset] : moving) {
            const double entry = entries[Series::slot_of(place)];
            if (entry != 0) row.push_back({offset, entry});
        }
        return row;
    }

    // Makes room in a buffer that programs share.
    double* fit(Array& buffer) const {
        if (buffer.size() < size_) buffer.resize(size_);
        return buffer.data();
    }

    std::vector<Input> moving, held;  // what must be filled before run()

  private:
    struct Sum {
        int partial, addend, to;  // offsets into the buffer
        double weight;
    };

    int next_offset() { return static_cast<int>(size_ += kLanes) - kLanes; }

    int input(int slot) {
        std::vector<Input>& inputs = slot < first_held_ ? moving : held;
        const int from = slot < first_held_ ? Series::place_of(slot) : slot;
        for (const Input& old : inputs) {
            if (old.from == from) return old.to;
        }
        return inputs.emplace_back(Input{from, next_offset()}).to;
    }

    int sum_of(int partial, int addend, double weight) {
        for (const Sum& old : sums_) {
            if (old.partial == partial && old.addend == addend && old.weight == weight)
                return old.to;
        }
        return sums_.emplace_back(Sum{partial, addend, next_offset(), weight}).to;
    }

    std::vector<Sum> sums_;
    std::size_t size_ = kLanes;
    int first_held_;
};

}  // namespace pvfc
