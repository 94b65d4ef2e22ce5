// A cubic over one step, in the coordinates that make a derivative a product.
//
// The network obeys the discontinuous Galerkin method of degree 3, which is Radau IIA of order 7.
// Its derivative, with the jump from the start value x₀, has two conjugate pairs of eigenvalues.
// Along their eigenvectors a cubic is two complex numbers, and x′ is s·(x − x₀) with s = root/step.
// So the network is solved as a phasor circuit, at two complex frequencies side by side.
#pragma once

#include <array>
#include <vector>

#include "algebra/exponential.h"
#include "algebra/vec.h"
#include "base/vector_path.h"

namespace pvfc {

// A cubic, or a transfer function at the two frequencies. A constant c is {c, c}.
struct Pair {
    Complex first, second;
};

using Pairs = std::vector<Pair, CacheAligned<Pair>>;

inline Vec load(const Pair& pair) { return load(reinterpret_cast<const double*>(&pair)); }
inline void store(Pair& pair, Vec lanes) { store(reinterpret_cast<double*>(&pair), lanes); }
inline void add(Pair& pair, Vec lanes) { store(pair, load(pair) + lanes); }
inline Vec constant(double value) { return Vec{value, 0, value, 0}; }

inline Vec times(Vec a, Vec b) {
    return shuffled<0, 0, 2, 2>(a, a) * b +
           shuffled<1, 1, 3, 3>(a, a) * Vec{-1, 1, -1, 1} * shuffled<1, 0, 3, 2>(b, b);
}

inline Vec reciprocal(Vec a) {
    const double first = 1 / (a[0] * a[0] + a[1] * a[1]), second = 1 / (a[2] * a[2] + a[3] * a[3]);
    return a * Vec{first, -first, second, -second};
}

constexpr double kRoots[] = {3.2128068968715295, 4.773087433276635, 4.7871931031284625,
                             1.5674764168952067};

// A linear map between two forms of a cubic, by column.
struct Form {
    Vec operator()(Vec x) const {
        return (load(columns[0].data()) * x[0] + load(columns[1].data()) * x[1]) +
               (load(columns[2].data()) * x[2] + load(columns[3].data()) * x[3]);
    }

    std::array<std::array<double, kLanes>, kLanes> columns;
};

// With s from 0 to 1 over the step, and x = 2s − 1.
struct Forms {
    Forms();

    Form to_legendre, from_legendre;
    Form to_powers;     // the factors of 1, s, s² and s³
    Form from_gauss;    // the values at the Gauss points
    Form to_dual;       // what another cubic is multiplied by, for the mean of their product
    Form from_moments;  // the means of 1, x and x² times a signal, and its last value
    std::array<double, kLanes> start, end;  // the weights that give the first and the last value
};

extern const Forms kForms;

inline double start_of(Vec cubic) { return sum(cubic * load(kForms.start.data())); }
inline double end_of(Vec cubic) { return sum(cubic * load(kForms.end.data())); }

}  // namespace pvfc
