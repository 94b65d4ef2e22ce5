#include "partition/shortcut.h"

#include <cmath>

namespace pvfc {
namespace {

constexpr int kMostSettings = 32;       // every stage is kept, so there must not be too many
constexpr double kSlowestDecay = -1e7;  // 1/s, of a mode that is taken to die away at once

State blank_state(const Model& model) {
    State state;
    state.z.resize(padded(model.width()));
    state.peak = state.z;
    return state;
}

// Between rising curves and passive parts, one set of segments alone can hold.
bool has_one_solution(const Branch& branch) {
    for (int k = 0; k < branch.points.segments(); ++k) {
        if (!branch.is_device() || !(branch.points.line(k).slope > 0)) return false;
    }
    return true;
}

bool is_plain(Topology& topology) {
    const Motion& motion = topology.motion();
    const auto lingers = [](const Mode& mode) { return mode.rate.real() > kSlowestDecay; };
    return topology.ties_hash != 0 && topology.stranded.empty() && !motion.uses_slopes &&
           std::none_of(motion.modes.begin(), motion.modes.end(), lingers);
}

}  // namespace

bool Shortcut::suits(const Model& model) {
    for (int b = 0; b < count(model.branches); ++b) {
        const Branch& branch = model.branches[b];
        const bool moves = branch.is_source() && model.slot[b] < model.first_state;
        if (moves != branch.is_port || branch.kind == Kind::thyristor || branch.holds_drop ||
            !has_one_solution(branch)) {
            return false;
        }
    }
    const auto is_comparator = [](Watch watch) { return watch.of == Watch::comparator; };
    return std::max(count(model.settable), count(model.gates)) <= kMostSettings &&
           model.logic.empty() && model.delays.empty() &&
           std::none_of(model.watches.begin(), model.watches.end(), is_comparator);
}

Shortcut::Shortcut(const Model& model, TopologyCache& cache)
    : model_(model),
      cache_(cache),
      work_(blank_state(model)),
      watches_(model, work_),
      switching_(model, work_, watches_, cache),
      segment_(model, work_.z),
      meters_(model, work_) {}

Stage& Shortcut::stage_of(const Settings& settings, const double* z) {
    GateBits gates = 0;
    for (int g = 0; g < count(model_.gates); ++g) {
        gates |= GateBits{z[model_.first_gate + g] != 0} << g;
    }
    std::vector<std::unique_ptr<Stage>>& known = stages_[gates];
    for (const auto& stage : known) {
        if (stage->settings == settings) return *stage;
    }
    Stage& stage = *known.emplace_back(new Stage());
    ++stage_count_;
    stage.gates = gates;
    stage.settings = work_.settings = settings;
    stage.hash = TopologyCache::hash_of(settings);
    if (!is_plain(cache_.find(settings, stage.hash))) return stage;

    stage.topology = std::make_unique<Topology>(model_, settings);  // the cache may drop its own
    stage.motion = &stage.topology->motion();
    stage.longest = std::max<Ticks>(1, to_ticks(kReach / std::max(stage.motion->rate, 1.0)));
    stage.settled = *stage.motion;
    stage.settled.modes.clear();
    stage.settled.mode_count = 0;
    std::copy_n(z, model_.first_log, work_.z.begin());
    switching_.resume();
    stage.signs = watches_.sign;
    for (int w = model_.first_segment_watch; w < count(model_.watches); ++w) {
        stage.signs[w] = !stage.topology->watches[w].empty();  // a segment may have no end
    }
    return stage;
}

// No state may jump on the way, and the curves stay as they are.
const Stage::Exit* Shortcut::find_exit(Stage& from, GateBits gates) {
    const auto keeps_curves = [&](const Stage& to) {
        return std::all_of(model_.curves.begin(), model_.curves.end(), [&](int b) {
            return to.settings[model_.setting_of[b]] == from.settings[model_.setting_of[b]];
        });
    };
    for (const auto& to : stages_[gates]) {
        if (!to->topology || to->topology->ties_hash != from.topology->ties_hash ||
            !keeps_curves(*to) || !holds_clearly(*to)) {
            continue;
        }
        Stage::Exit& exit = from.exits.emplace_back(Stage::Exit{gates, to.get(), {}});
        for (int s = 0; s < count(model_.settable); ++s) {
            const bool is_diode = model_.branches[model_.settable[s]].kind == Kind::diode;
            if (is_diode && to->settings[s] && !from.settings[s]) exit.turn_ons.push_back(s);
        }
        for (int g = 0; g < count(model_.gates); ++g) {
            if ((gates & ~from.gates) >> g & 1) exit.turn_ons.push_back(count(model_.settable) + g);
        }
        return &exit;
    }
    return nullptr;
}

}  // namespace pvfc
