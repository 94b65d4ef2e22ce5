// How Split gives each cell the real devices that are in it, with their heat paths and supplies.
#include <algorithm>

#include "partition/split.h"

namespace pvfc {
namespace {

// By junction: a conductor that heats it, or that heats what it is joined to.
std::vector<int> heaters_of(const LossPlan& plan) {
    std::vector<int> heaters(plan.junctions.size(), -1);
    for (const Conductor& conductor : plan.conductors) {
        heaters[conductor.junction] = conductor.branch;
    }
    for (bool found = true; std::exchange(found, false);) {
        for (const ThermalMode& mode : plan.modes) {
            int known = -1;
            for (const Term& term : mode.weights) known = std::max(known, heaters[term.slot]);
            for (const Term& term : mode.weights) {
                if (known < 0 || heaters[term.slot] >= 0) continue;
                heaters[term.slot] = known;
                found = true;
            }
        }
    }
    for (int& heater : heaters) heater = heater < 0 ? plan.conductors[0].branch : heater;
    return heaters;
}

}  // namespace

std::vector<Bond> bonds_of(const LossPlan& plan) {
    std::vector<Bond> bonds;
    const auto bind = [&](int first, int second) {
        bonds.push_back({{Quantity::current, first, 1.0}, {Quantity::current, second, 1.0}});
    };
    const std::vector<int> heaters = heaters_of(plan);
    for (const Conductor& conductor : plan.conductors) {
        bind(conductor.branch, heaters[conductor.junction]);
        if (conductor.supply >= 0) bind(conductor.branch, plan.supplies[conductor.supply].branch);
    }
    for (const ThermalMode& mode : plan.modes) {
        for (const Term& term : mode.weights) {
            bind(heaters[mode.weights[0].slot], heaters[term.slot]);
        }
    }
    return bonds;
}

void Split::add_logs(const LossPlan& plan) {
    parts[desk()].circuit.logs = cut_.circuit.logs;
    for (int log = 0; log < cut_.circuit.logs; ++log) log_places_.push_back({desk(), log});
    const std::vector<int> heaters = heaters_of(plan);
    for (int j = 0; j < count(heaters); ++j) {
        const int cell = cut_.branch_owner[heaters[j]];
        Junction junction = plan.junctions[j];
        Part& part = parts[cell];
        log_places_[std::exchange(junction.log, part.circuit.logs)] = {cell, part.circuit.logs};
        ++part.circuit.logs;
        junction_places.push_back({cell, count(part.losses.junctions)});
        part.losses.junctions.push_back(junction);
    }
}

void Split::add_real_devices(const Circuit& whole, const LossPlan& plan) {
    const auto sensor_in = [&](int cell, int sensor) {
        Signal own = signal_in(cell, atoms_of(whole.sensors[sensor]));
        parts[cell].circuit.sensors.push_back(std::move(own));
        return count(parts[cell].circuit.sensors) - 1;
    };
    for (Supply supply : plan.supplies) {
        const auto [cell, branch] = branch_copies[supply.branch][0];
        supply.branch = branch;
        supply.voltage = sensor_in(cell, supply.voltage);
        supply.energy = meter_shares[supply.energy][0].index;
        supply_places.push_back({cell, count(parts[cell].losses.supplies)});
        parts[cell].losses.supplies.push_back(supply);
    }
    for (Conductor conductor : plan.conductors) {
        const auto [cell, branch] = branch_copies[conductor.branch][0];
        conductor.branch = branch;
        conductor.junction = junction_places[conductor.junction].index;
        if (conductor.supply >= 0) conductor.supply = supply_places[conductor.supply].index;
        for (int* sensor : {&conductor.current, &conductor.voltage}) {
            *sensor = sensor_in(cell, *sensor);
        }
        for (int* meter : {&conductor.charge, &conductor.square}) {
            *meter = meter_shares[*meter][0].index;
        }
        for (int* table : {&conductor.on_state, &conductor.turn_on, &conductor.turn_off}) {
            *table = parts[cell].losses.add_table(plan.tables[*table]);
        }
        conductor_places.push_back({cell, count(parts[cell].losses.conductors)});
        parts[cell].losses.conductors.push_back(conductor);
    }
    for (ThermalMode mode : plan.modes) {
        if (mode.weights.empty()) continue;
        const int cell = junction_places[mode.weights[0].slot].part;
        for (Term& term : mode.weights) term.slot = junction_places[term.slot].index;
        parts[cell].losses.modes.push_back(std::move(mode));
    }
    for (Part& part : parts) {
        part.losses.sample_time = plan.sample_time;
        part.losses.window_start = plan.window_start;
        part.losses.runaway = plan.runaway;
    }
}

}  // namespace pvfc
