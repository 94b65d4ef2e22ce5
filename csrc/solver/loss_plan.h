// Real devices as the engine is given them: their tables, their heat paths and their supplies.
#pragma once

#include <algorithm>
#include <vector>

#include "algebra/row.h"
#include "solver/loss_table.h"

namespace pvfc {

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
