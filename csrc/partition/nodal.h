// Modified nodal analysis of a linear circuit, at the two complex frequencies of a step.
#pragma once

#include <vector>

#include "network/circuit.h"
#include "partition/sparse.h"

namespace pvfc {

// The unknowns are the node voltages, then the currents of the branches that are included.
class Nodal {
  public:
    // `values` is by branch: the resistance of a device or a curve, and a controlled source's gain.
    Nodal(const Circuit& circuit, const std::vector<double>& values,
          const std::vector<char>& included);

    SparseRows rows_at(const Pair& s) const;

    int unknowns;
    std::vector<int> current_of;  // by branch: its place, which is also the row of its law, or −1

  private:
    struct Entry {
        int row, column;
        int power;  // of s: −1, 0 or 1
        double weight;
    };

    void enter(int row, int column, int power, double weight);
    void enter_voltage(int row, const Branch& branch, int power, double weight);
    void enter_law(const Branch& branch, int row, double value);

    std::vector<Entry> entries_;
};

// The two frequencies of a step of this many seconds.
inline Pair frequencies_of(double step) {
    return {Complex(kRoots[0], kRoots[1]) / step, Complex(kRoots[2], kRoots[3]) / step};
}

}  // namespace pvfc
