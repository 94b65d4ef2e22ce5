// A circuit as the engine is given it: numbered nodes, branches and gates. Node 0 is ground.
#pragma once

#include <string>
#include <vector>

#include "base/ports.h"
#include "network/curve.h"

namespace pvfc {

constexpr double kTwoPi = 6.283185307179586;

enum class Quantity { voltage, current, gate, log, one, slot };

struct Reading {
    Quantity quantity;
    int index;  // of the node, branch, gate or log, or into z
    double weight;
};

using Signal = std::vector<Reading>;  // their sum

struct Product {
    double weight;
    Signal first, second;
};

using Meter = std::vector<Product>;  // the integral of their sum

// Straight lines through the corners, which come `cycles` times, `period` apart.
struct Polyline {
    std::vector<double> times, values;
    double delay = 0, period = 0, cycles = 1;
};

// amplitude · e^(−damping·τ) · sin(2π·frequency·τ + phase), with τ = t − start.
struct TonePiece {
    double start, amplitude, frequency, phase, damping;
};

using Tone = std::vector<TonePiece>;  // zero before the first; each lasts until the next

enum class Kind {
    resistor,
    capacitor,
    inductor,
    voltage_source,
    current_source,
    controlled_voltage,
    controlled_current,
    curve,
    diode,  // the devices, from here on
    switch_,
    valve,
    thyristor,
    bypassed_diode,
};

// Its current flows from node a, through it, to node b.
struct Branch {
    std::string name;
    Kind kind = Kind::resistor;
    int a = 0, b = 0;
    double value = 0;  // Ω, F, H, a gain, a source's constant part, or a curve's resolution in V
    double initial = 0;
    double drop = 0;
    int gate = -1;  // a diode's blocks it while it is on
    Signal control;
    // If it has points, they take the place of `value` and `drop`: a controlled source's output
    // against its control, or a conducting device's voltage against its current.
    Curve points;
    Polyline polyline;
    std::vector<Tone> tones;
    PvfcCurve read_curve = nullptr;
    void* curve = nullptr;
    bool holds_drop = false;  // a real device's drop has a place in z, and follows its table
    bool is_port = false;     // a voltage source that stands for the circuit around a cell

    bool is_device() const { return kind >= Kind::diode; }
    bool is_storage() const { return kind == Kind::capacitor || kind == Kind::inductor; }
    bool is_source() const { return kind == Kind::voltage_source || kind == Kind::current_source; }
    int across_from(int node) const { return a + b - node; }
    Signal voltage() const { return {{Quantity::voltage, a, 1.0}, {Quantity::voltage, b, -1.0}}; }
};

struct Coupling {
    int first, second;  // branches
    double k;           // below 1 in size: perfect coupling is a transformer
};

// A comparator if it has a signal, and logic if that signal reads only gates. Otherwise it follows
// its edges, which come from its own list, from controllers, or from the gate that it delays.
struct Gate {
    std::string name;
    bool on = false;
    std::vector<double> edges;
    Signal signal;
    double threshold = 0, hysteresis = 0;
    int delayed = -1;  // the gate that it follows
    double delay = 0;
};

struct Circuit {
    int nodes = 1;
    std::vector<Branch> branches;
    std::vector<Coupling> couplings;
    std::vector<Gate> gates;

    // What is asked of it. Only sensors can be added once it runs.
    int logs = 0;
    std::vector<Signal> channels, sensors;
    std::vector<Meter> meters;
};

}  // namespace pvfc
