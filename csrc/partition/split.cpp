#include "partition/split.h"

#include <algorithm>
#include <map>

namespace pvfc {

Split Split::of(const Circuit& whole, const LossPlan& losses) {
    constexpr int kMostRounds = 8;
    std::vector<Bond> bonds = bonds_of(losses);
    std::string reason = bonds.empty() ? "" : "real devices share a heat sink or a supply";
    for (int round = 1;; ++round) {
        Split split(whole, losses, bonds);
        if (split.missing_.empty()) {
            split.merged_because = reason;
            return split;
        }
        if (round == kMostRounds) throw Unsupported(split.merged_because);
        if (round == 1) reason = split.merged_because;
        bonds.insert(bonds.end(), split.missing_.begin(), split.missing_.end());
    }
}

void Split::ask_for(const Bond& bond, const std::string& reason) {
    if (missing_.empty()) merged_because = reason + ", in another cell";
    missing_.push_back(bond);
    for (const Reading& end : {bond.first, bond.second}) {
        if (end.quantity == Quantity::log) throw Unsupported(reason);
    }
}

Split::Split(const Circuit& whole, const LossPlan& losses, const std::vector<Bond>& bonds)
    : cut_(whole, bonds) {
    const Circuit& circuit = cut_.circuit;
    const int branches = count(circuit.branches);
    parts.resize(cut_.cells + 2);
    branch_copies.resize(branches);
    gate_copies.resize(circuit.gates.size());
    add_ports();
    for (int b = 0; b < branches; ++b) {
        if (cut_.branch_owner[b] != kShared) copy_branch(part_of(cut_.branch_owner[b]), b);
    }
    loaded_.resize(branches);
    for (int b = 0; b < branches; ++b) {
        for (const Place& copy : branch_copies[b]) loaded_[b].push_back(copy.part);
    }
    for (const auto& [first, second, k] : circuit.couplings) {
        Part& part = parts[loaded_[first][0]];
        part.circuit.couplings.push_back({part.branches[first], part.branches[second], k});
    }
    add_logs(losses);
    add_controls();
    for (int node = 0; node < circuit.nodes; ++node) {
        if (cut_.node_owner[node] == kShared) node_in(desk(), node);
    }
    for (int g = 0; g < count(circuit.gates); ++g) {
        if (!gate_copies[g].empty()) continue;
        gate_in(cut_.gate_owner[g] == kShared ? desk() : cut_.gate_owner[g], g);
    }
    add_meters();
    if (!missing_.empty()) return;
    add_real_devices(whole, losses);
    for (int channel = 0; channel < count(circuit.channels); ++channel) {
        for (auto& [part, share] : shares_of(circuit.channels[channel], true)) {
            parts[part].circuit.channels.push_back(std::move(share));
            parts[part].channels.push_back(channel);
        }
    }
}

// The network numbers the currents of the ports from −1 down.
void Split::add_ports() {
    for (int b = 0; b < count(cut_.circuit.branches); ++b) {
        const int cell = cut_.branch_owner[b];
        for (int node : {cut_.circuit.branches[b].a, cut_.circuit.branches[b].b}) {
            if (cell < 0 || cut_.node_owner[node] != kNetwork || parts[cell].nodes.count(node)) {
                continue;
            }
            Part& part = parts[cell];
            Branch source;
            source.name = "the port of " + cut_.circuit.branches[b].name;
            source.kind = Kind::voltage_source;
            source.is_port = true;
            source.a = node_in(cell, node);
            const Reading inflow{Quantity::current, count(part.ports), -1.0};
            part.circuit.meters.push_back({{1.0, {inflow}, {{Quantity::one, 0, 1.0}}}});
            part.circuit.branches.push_back(std::move(source));
            part.ports.push_back({node_in(network(), node), {}});
            part.unfiltered = cut_.unfiltered[cell];
        }
    }
    int next = 0;
    for (Part& part : parts) {
        for (Port& port : part.ports) port.branch = --next;
    }
}

int Split::node_in(int part, int node) {
    const auto [entry, is_new] = parts[part].nodes.emplace(node, parts[part].circuit.nodes);
    const int own = entry->second;
    if (!is_new) return own;
    ++parts[part].circuit.nodes;
    if (cut_.node_owner[node] == kShared) copy_branch(part, cut_.held_by[node]);
    return own;
}

void Split::copy_branch(int into, int b) {
    Branch branch = cut_.circuit.branches[b];
    branch.a = node_in(into, branch.a);
    branch.b = node_in(into, branch.b);
    Part& part = parts[into];
    const int own = count(part.circuit.branches), ports = count(part.ports);
    for (const auto& [node, sign] : {std::pair(branch.a, 1.0), std::pair(branch.b, -1.0)}) {
        if (node >= 1 && node <= ports) part.ports[node - 1].inductors.push_back({own, sign});
    }
    part.branches[b] = own;
    part.circuit.branches.push_back(std::move(branch));
    branch_copies[b].push_back({into, own});
}

int Split::gate_in(int part, int g) {
    const auto [entry, is_new] = parts[part].gates.emplace(g, count(parts[part].circuit.gates));
    const int own = entry->second;
    if (!is_new) return own;
    gate_copies[g].push_back({part, own});
    Gate gate = parts[part].circuit.gates.emplace_back(cut_.circuit.gates[g]);
    gate.signal = input_in(part, gate.signal, {Quantity::gate, g, 1.0});
    if (gate.delayed >= 0) gate.delayed = gate_in(part, gate.delayed);
    parts[part].circuit.gates[own] = std::move(gate);
    return own;
}

void Split::add_controls() {
    for (int b = 0; b < count(cut_.circuit.branches); ++b) {
        if (cut_.branch_owner[b] == kShared) continue;
        const Branch& branch = cut_.circuit.branches[b];
        const auto [part, own] = branch_copies[b][0];
        const int gate = branch.gate < 0 ? -1 : gate_in(part, branch.gate);
        Signal control = input_in(part, branch.control, {Quantity::current, b, 1.0});
        parts[part].circuit.branches[own].gate = gate;
        parts[part].circuit.branches[own].control = std::move(control);
    }
}

Signal Split::input_in(int part, const Signal& signal, const Reading& reader) {
    const Atoms atoms = atoms_of(signal);
    const std::string& name = reader.quantity == Quantity::gate
                                  ? cut_.circuit.gates[reader.index].name
                                  : cut_.circuit.branches[reader.index].name;
    for (const Atom& atom : atoms) {
        if (atom.home == part || (part != network() && can_read(part, atom))) continue;
        if (atom.home == kAnywhere) continue;
        ask_for({reader, atom.reading}, name + " follows " + name_of(atom.reading));
    }
    return missing_.empty() ? signal_in(part, atoms) : Signal();
}

Split::Atoms Split::atoms_of(const Signal& signal) const {
    Atoms atoms;
    for (const Reading& reading : signal) {
        const auto add = [&](int owner) {
            atoms.push_back({reading, owner == kShared ? kAnywhere : part_of(owner)});
        };
        if (reading.quantity == Quantity::current) {
            for (int part : loaded_[reading.index]) add(part);
        } else if (reading.quantity == Quantity::voltage) {
            if (reading.index != 0) add(cut_.node_owner[reading.index]);
        } else if (reading.quantity == Quantity::gate) {
            add(cut_.gate_owner[reading.index]);
        } else {
            add(reading.quantity == Quantity::log ? log_places_[reading.index].part : kShared);
        }
    }
    return atoms;
}

// The current of an inductor that is alone at a port, as a multiple of a current of the network.
std::optional<Term> Split::port_current(int branch) const {
    if (cut_.branch_owner[branch] < 0) return {};
    const auto [part, own] = branch_copies[branch][0];
    const Branch& inductor = parts[part].circuit.branches[own];
    for (int node : {inductor.a, inductor.b}) {
        if (node < 1 || node > count(parts[part].ports)) continue;
        const Port& port = parts[part].ports[node - 1];
        if (port.inductors.size() == 1) return Term{port.branch, port.inductors[0].weight};
    }
    return {};
}

bool Split::can_read(int part, const Atom& atom) const {
    const auto& [quantity, index, weight] = atom.reading;
    if (atom.home == kAnywhere) return quantity != Quantity::gate || part != network();
    if (atom.home == part) return true;
    if (quantity == Quantity::voltage) return parts[part].nodes.count(index) > 0;
    if (quantity != Quantity::current) return false;
    if (part == network()) return port_current(index).has_value();
    return cut_.other_half[index] >= 0 && cut_.branch_owner[cut_.other_half[index]] == part;
}

Signal Split::signal_in(int part, const Atoms& atoms) {
    Signal signal;
    for (const auto& [reading, home] : atoms) {
        auto& [quantity, index, weight] = signal.emplace_back(reading);
        if (quantity == Quantity::voltage) index = node_in(part, index);
        if (quantity == Quantity::gate) index = gate_in(part, index);
        if (quantity == Quantity::log) index = log_places_[index].index;
        if (quantity != Quantity::current) continue;
        if (home != part && part == network()) {
            const Term port = *port_current(index);
            index = port.slot;
            weight *= port.weight;
        } else {
            index = parts[part].branches.at(home == part ? index : cut_.other_half[index]);
        }
    }
    return signal;
}

// A cell must run twice to be recorded, so the network records the currents that are smooth.
std::vector<std::pair<int, Signal>> Split::shares_of(const Signal& signal, bool recorded) {
    std::map<int, Atoms> by_part;
    for (const Atom& atom : atoms_of(signal)) {
        int part = atom.home;
        if (part == kAnywhere) {
            const bool is_gate = atom.reading.quantity == Quantity::gate;
            part = is_gate ? gate_copies[atom.reading.index][0].part : desk();
        } else if (recorded && !parts[part].unfiltered && can_read(network(), atom)) {
            part = network();
        }
        by_part[part].push_back(atom);
    }
    std::vector<std::pair<int, Signal>> shares;
    for (const auto& [part, atoms] : by_part) shares.emplace_back(part, signal_in(part, atoms));
    return shares;
}

void Split::add_meters() {
    meter_shares.resize(cut_.circuit.meters.size());
    for (int meter = 0; meter < count(meter_shares); ++meter) {
        for (const auto& [weight, first, second] : cut_.circuit.meters[meter]) {
            add_product(meter, weight, atoms_of(first), atoms_of(second));
        }
    }
}

// It goes to a part that can read all of it, or else is multiplied out.
void Split::add_product(int meter, double weight, const Atoms& first, const Atoms& second) {
    if (first.empty() || second.empty()) return;
    Atoms all = first;
    all.insert(all.end(), second.begin(), second.end());
    std::vector<int> candidates;
    for (const Atom& atom : all) {
        if (atom.home != kAnywhere) candidates.push_back(atom.home);
        if (atom.home == kAnywhere && atom.reading.quantity == Quantity::gate) {
            candidates.push_back(gate_copies[atom.reading.index][0].part);
        }
    }
    candidates.insert(candidates.begin(), candidates.empty() ? desk() : network());
    for (int part : candidates) {
        const auto is_known = [&](const Atom& atom) { return can_read(part, atom); };
        if (!std::all_of(all.begin(), all.end(), is_known)) continue;
        for (const Atom& atom : all) parts[part].meters_ports |= atom.home == network();
        Product product{weight, signal_in(part, first), signal_in(part, second)};
        std::vector<Meter>& meters = parts[part].circuit.meters;
        Places& shares = meter_shares[meter];
        auto share = std::find_if(shares.rbegin(), shares.rend(),
                                  [&](const Place& place) { return place.part == part; });
        if (share == shares.rend()) {
            shares.push_back({part, count(meters)});
            meters.emplace_back();
            share = shares.rbegin();
        }
        return meters[share->index].push_back(std::move(product));
    }
    if (all.size() == 2) {
        const Reading &a = all[0].reading, &b = all[1].reading;
        return ask_for({a, b}, "a power multiplies " + name_of(a) + " by " + name_of(b));
    }
    for (const Atom& a : first) {
        for (const Atom& b : second) add_product(meter, weight, {a}, {b});
    }
}

std::string Split::name_of(const Reading& reading) const {
    const Circuit& circuit = cut_.circuit;
    const int index = reading.index;
    if (reading.quantity == Quantity::gate) return "the gate " + circuit.gates[index].name;
    if (reading.quantity == Quantity::current) {
        return "the current of " + circuit.branches[index].name;
    }
    for (const Branch& branch : circuit.branches) {
        if (reading.quantity == Quantity::voltage && (branch.a == index || branch.b == index)) {
            return "a voltage at " + branch.name;
        }
    }
    return "a controller's log";
}

}  // namespace pvfc
