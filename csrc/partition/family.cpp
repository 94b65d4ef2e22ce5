#include "partition/family.h"

#include <algorithm>
#include <cmath>

#include "partition/nodal.h"

namespace pvfc {
namespace {

double value_in(const Family& family, const Settings& settings, int b) {
    const Model& model = family.model;
    const Branch& branch = model.branches[b];
    if (model.setting_of[b] < 0) return family.values[b];
    const int setting = settings[model.setting_of[b]];
    if (branch.kind == Kind::curve) return std::ldexp(1.0, -setting);
    if (branch.is_device() && setting == 0) return HUGE_VAL;
    return branch.points.empty() ? family.values[b] : model.line_of(b, settings).slope;
}

}  // namespace

Response::Response(const Family& family, const Settings& settings, double step) {
    const Model& model = family.model;
    const int ports = family.window.ports;
    if (ports == 0) return;
    admittances.resize(ports * ports);
    std::vector<double> values;
    for (int b = 0; b < count(model.branches); ++b) values.push_back(value_in(family, settings, b));
    const Nodal nodal(model, values, std::vector<char>(values.size(), true));
    const SparseLu factors(nodal.rows_at(frequencies_of(step)));
    const int height = model.first_slope - model.first_state;
    states.resize(kLanes * ports * height);
    Pairs x(nodal.unknowns);
    for (int p = 0; p < ports; ++p) {
        Pairs right(nodal.unknowns);
        right[nodal.current_of[p]] = {1.0, 1.0};
        factors.solve(right.data(), x.data());
        for (int q = 0; q < ports; ++q) {
            store(admittances[q * ports + p], load(x[nodal.current_of[q]]) * -1.0);
        }
        own.push_back(admittances[p * ports + p].first);
        for (int k = 0; k < count(model.storage); ++k) {
            const Branch& branch = model.branches[model.storage[k]];
            const Vec gain = branch.kind == Kind::inductor
                                 ? load(x[nodal.current_of[model.storage[k]]])
                                 : load(x[branch.a]) - load(x[branch.b]);
            for (int lane = 0; lane < kLanes; ++lane) {
                Vec unit = {};
                unit[lane] = 1;
                const int column = (k / kLanes * ports + p) * kLanes + lane;
                states[kLanes * column + k % kLanes] = end_of(times(gain, unit));
            }
        }
    }
}

Family::Family(int its_number, Model& first, const Part& part)
    : number(its_number),
      model(first),
      cache(std::make_shared<TopologyCache>(first)),
      window(count(part.ports)) {
    for (const Branch& branch : model.branches) values.push_back(branch.value);
    for (const Port& port : part.ports) {
        Row& inflow = inflows.emplace_back();
        double inverse = 0;
        for (const auto& [b, sign] : port.inductors) {
            inflow.push_back({model.slot[b], sign});
            inverse += 1 / std::abs(values[b]);
        }
        inductances.push_back(1 / inverse);
    }
    for (int b : model.settable) {
        if (model.branches[b].kind != Kind::diode || part.ports.empty()) continue;
        diodes.emplace_back(model.setting_of[b], sensor({{Quantity::current, b, 1.0}}));
    }
    if (Shortcut::suits(model)) shortcut.emplace(model, *cache);
}

std::string Family::signature_of(const Model& model) {
    std::string bytes;
    const auto put = [&](auto... numbers) {
        for (double number : {static_cast<double>(numbers)...}) {
            bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
        }
    };
    const auto put_signal = [&](const Signal& signal) {
        put(signal.size());
        for (const auto& [quantity, index, weight] : signal) put(quantity, index, weight);
    };
    put(model.fastest_tone, model.first_state, model.first_quiet, model.first_log, model.logs);
    put(Shortcut::suits(model), model.gates.size());
    put(model.branches.size(), model.couplings.size(), model.channels.size());
    for (int b = 0; b < count(model.branches); ++b) {
        const Branch& branch = model.branches[b];
        put(branch.kind, branch.is_port, branch.a, branch.b, model.slot[b], branch.drop,
            branch.gate);
        put(branch.is_source() ? 0 : branch.value, branch.points.segments());
        for (int k = 0; k < branch.points.segments(); ++k) {
            const auto [slope, offset] = branch.points.line(k);
            put(branch.points.start_of(k), slope, offset);
        }
        put_signal(branch.control);
    }
    for (const auto& [first, second, k] : model.couplings) put(first, second, k);
    for (int g = 0; g < count(model.gates); ++g) {
        put_signal(model.watch_of_gate[g] < 0 ? Signal() : model.gates[g].signal);
    }
    for (const Signal& channel : model.channels) put_signal(channel);
    for (const Meter& meter : model.meters) {
        put(meter.size());
        for (const auto& [weight, first, second] : meter) {
            put(weight);
            put_signal(first);
            put_signal(second);
        }
    }
    return bytes;
}

double Family::resonance(std::uint64_t hash, const Settings& settings) {
    constexpr double kLeastShare = 1e-3;  // of a mode's energy, in the ports' inductors
    const auto [entry, is_new] = resonances.try_emplace(hash, 0.0);
    if (!is_new || inflows.empty()) return entry->second;
    const Motion& motion = cache->find(settings, hash).motion();
    double fastest = motion.rate;
    for (const Mode& mode : motion.modes) {
        if (!(std::abs(mode.rate.imag()) > std::abs(mode.rate.real()))) continue;
        double at_ports = 0, whole = 0;
        for (const Array* shape : {&mode.shape_re, &mode.shape_im}) {
            Array z = *shape;
            z.resize(std::max(count(z), padded(model.width())));
            cache->find(settings, hash).complete(z.data());
            whole += model.energy(z.data());
            for (int p = 0; p < count(inflows); ++p) {
                at_ports += inductances[p] * squared(dot(inflows[p], z.data())) / 2;
            }
        }
        if (at_ports > kLeastShare * whole) fastest = std::max(fastest, mode.speed);
    }
    return entry->second = fastest;
}

int Family::sensor(const Signal& signal) {
    const auto same = [](const Reading& a, const Reading& b) {
        return a.quantity == b.quantity && a.index == b.index && a.weight == b.weight;
    };
    for (int k = 0; k < count(model.sensors); ++k) {
        const Signal& known = model.sensors[k];
        if (std::equal(known.begin(), known.end(), signal.begin(), signal.end(), same)) return k;
    }
    model.sensors.push_back(signal);
    return count(model.sensors) - 1;
}

}  // namespace pvfc
