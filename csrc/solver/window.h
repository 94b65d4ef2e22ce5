// One step of an engine that runs a cell of a larger circuit, and what is learnt from that step.
#pragma once

#include <cstdint>

#include "algebra/gauss.h"
#include "network/state.h"

namespace pvfc {

struct Window {
    static constexpr int kMoments = 3;

    explicit Window(int its_ports)
        : ports(its_ports), voltages(kLanes * padded(ports)), moments(kLanes * kMoments * ports) {}

    void set_span(Ticks from, Ticks to) {
        if (to - from != end - start) per_second = 1 / to_seconds(to - from);
        start = from, end = to;
    }

    void open(std::uint64_t first_topology) {
        topology = first_topology;
        first_change = kNever;
        for (int k = 0; k < ports * kMoments; ++k) store(&moments[kLanes * k], Vec{});
    }

    // Takes up a segment that has just been metered. The first meters are the ports' currents,
    // and each holds one partial sum for each Gauss point.
    void gather(State& state, double span, std::uint64_t its_topology) {
        if (its_topology != topology) {
            if (first_change == kNever) first_change = state.time;
            last_change = state.time;
            topology = its_topology;
        }
        const double elapsed = to_seconds(state.time - start) + state.fraction;
        const Vec x = (load(kGaussPoints) * span + elapsed) * (2 * per_second) + -1.0;
        double *charges = state.integrals.data(), *sums = moments.data();
        for (int port = 0; port < ports; ++port, charges += kLanes) {
            Vec term = load(charges);
            store(charges, Vec{});
            for (int k = 0; k < kMoments; ++k, sums += kLanes, term = term * x) {
                store(sums, load(sums) + term);
            }
        }
    }

    const int ports;
    Ticks start = 0, end = 0;
    double per_second = 0;  // 1 over its length
    Array voltages;         // see Sources::set_ports()

    Array moments;               // by port: partial sums of ∫ i·x^k dt, where x runs from −1 to 1
    std::uint64_t topology = 0;  // the hash of the latest
    Ticks first_change = kNever, last_change = 0;
};

}  // namespace pvfc
