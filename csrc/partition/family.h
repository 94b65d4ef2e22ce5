// Cells that differ only in their sources and gates, and so share their topologies and responses.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "network/cache.h"
#include "partition/cubic.h"
#include "partition/shortcut.h"
#include "partition/split.h"

namespace pvfc {

struct Family;

// What a change in the ports' voltages over one step does to a cell that keeps its topology.
struct Response {
    Response(const Family& family, const Settings& settings, double step);

    // Whether the network would hardly tell the two apart.
    bool is_like(const Response& other, double share = 0.01) const {
        for (int p = 0; p < count(own); ++p) {
            if (squared(own[p] - other.own[p]) > squared(share) * squared(own[p]) + 1e-20)
                return false;
        }
        return true;
    }

    Pairs admittances;         // by the port of the current, then by that of the voltage
    std::vector<Complex> own;  // their diagonal, at the first frequency
    Array states;  // their change at the end: by four states, port, and lane of its cubic
};

// Those of one family to one length of step, by the topology's hash.
class Responses {
  public:
    const Response& find(std::uint64_t hash, const Family& family, const Settings& settings,
                         double step) {
        auto& [recent_hash, recent] = recent_[hash % recent_.size()];
        if (!recent || recent_hash != hash) {
            recent_hash = hash;
            recent = &all_.try_emplace(hash, family, settings, step).first->second;
        }
        return *recent;
    }

  private:
    std::array<std::pair<std::uint64_t, const Response*>, 64> recent_{};
    std::unordered_map<std::uint64_t, Response> all_;
};

struct Family {
    Family(int its_number, Model& first, const Part& part);

    // All that a Topology takes from a model, but for the sensors, which come from `model`.
    static std::string signature_of(const Model& model);

    int sensor(const Signal& signal);
    // rad/s: the fastest resonance that the ports take part in.
    double resonance(std::uint64_t hash, const Settings& settings);

    const int number;
    Model& model;                             // of its first cell
    std::vector<double> values;               // by branch, before any real device's was fitted anew
    std::vector<Row> inflows;                 // by port, over z
    std::vector<double> inductances;          // by port
    std::vector<std::pair<int, int>> diodes;  // the setting of each, and the sensor of its current
    std::shared_ptr<TopologyCache> cache;

    // Its cells are all on one thread, and use these in turn.
    Window window;
    std::optional<Shortcut> shortcut;
    State before_lesson;
    Responses impulses;
    std::unordered_map<std::uint64_t, double> resonances;
};

}  // namespace pvfc
