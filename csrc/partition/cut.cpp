#include "partition/cut.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "algebra/vec.h"

namespace pvfc {
namespace {

class Groups {
  public:
    explicit Groups(int size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

    int root(int item) {
        while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
        return item;
    }

    void join(int a, int b) {
        a = root(a), b = root(b);
        parent_[std::max(a, b)] = std::min(a, b);
    }

  private:
    std::vector<int> parent_;
};

// Nodes, branches and gates are items, numbered in that order. A piece is what stays joined when
// every inductor is cut, and is known by its first item.
class Cutter {
  public:
    Cutter(Cut& cut, const std::vector<Bond>& bonds) : cut_(cut), circuit_(cut.circuit) {
        find_shared_nodes();
        find_shared_gates();
        join_pieces();
        join_phases();
        describe_pieces();
        cells_ = pieces_;
        take_strays();
        take_filters();
        take_bonds(bonds);
        take_dead_ends();
        assign();
    }

  private:
    struct Piece {
        bool switches = false, converts = false, has_filter = false;
        std::set<int> gates;
        std::vector<int> inductors;  // those that leave it
    };

    int item_of_branch(int b) const { return circuit_.nodes + b; }
    int item_of_gate(int g) const { return circuit_.nodes + branches_ + g; }
    bool is_cut(int b) const { return circuit_.branches[b].kind == Kind::inductor; }
    bool is_cell(int item) { return about_[cells_.root(item)].switches; }

    int beyond(int piece, int inductor) {
        const Branch& branch = circuit_.branches[inductor];
        return pieces_.root(pieces_.root(branch.a) == piece ? branch.b : branch.a);
    }

    void merge(int a, int b) {
        cells_.join(a, b);
        about_[cells_.root(a)].switches = true;
    }

    void find_shared_nodes();
    void find_shared_gates();
    void join_pieces();
    void join_phases();
    void describe_pieces();
    void take_strays();
    void take_filters();
    void take_bonds(const std::vector<Bond>& bonds);
    void take_dead_ends();
    void assign();
    void halve(int inductor);

    Cut& cut_;
    Circuit& circuit_;
    const int branches_ = count(circuit_.branches), items_ = item_of_gate(count(circuit_.gates));
    std::vector<char> shared_ = std::vector<char>(items_);
    Groups pieces_{items_}, cells_{0};
    std::vector<Piece> about_{static_cast<std::size_t>(items_)};
    std::vector<char> has_devices_ = std::vector<char>(items_);  // by piece
};

// A source whose current controls something must carry all of that current, and has no copies.
void Cutter::find_shared_nodes() {
    std::vector<char> sensed(branches_);
    const auto note = [&](const Signal& signal) {
        for (const Reading& reading : signal) {
            if (reading.quantity == Quantity::current) sensed[reading.index] = true;
        }
    };
    for (const Branch& branch : circuit_.branches) note(branch.control);
    for (const Gate& gate : circuit_.gates) note(gate.signal);
    std::vector<std::vector<int>> sources_at(circuit_.nodes);
    for (int b = 0; b < branches_; ++b) {
        const Branch& branch = circuit_.branches[b];
        if (branch.kind != Kind::voltage_source || sensed[b]) continue;
        for (int node : {branch.a, branch.b}) sources_at[node].push_back(b);
    }
    cut_.held_by.assign(circuit_.nodes, -1);
    shared_[0] = true;
    for (std::vector<int> open{0}; !open.empty();) {
        const int node = open.back();
        open.pop_back();
        for (int b : sources_at[node]) {
            const int next = circuit_.branches[b].across_from(node);
            if (shared_[next]) continue;
            shared_[next] = shared_[item_of_branch(b)] = true;
            cut_.held_by[next] = b;
            open.push_back(next);
        }
    }
}

void Cutter::find_shared_gates() {
    std::fill(shared_.begin() + item_of_gate(0), shared_.end(), true);
    const auto is_shared = [&](const Reading& reading) {
        if (reading.quantity == Quantity::gate) return shared_[item_of_gate(reading.index)] != 0;
        return reading.quantity == Quantity::voltage && shared_[reading.index];
    };
    for (bool found = true; std::exchange(found, false);) {
        for (int g = 0; g < count(circuit_.gates); ++g) {
            const Gate& gate = circuit_.gates[g];
            if (std::all_of(gate.signal.begin(), gate.signal.end(), is_shared) &&
                (gate.delayed < 0 || shared_[item_of_gate(gate.delayed)])) {
                continue;
            }
            found |= std::exchange(shared_[item_of_gate(g)], false);
        }
    }
}

void Cutter::join_pieces() {
    const auto join = [&](int a, int b) {
        if (!shared_[a] && !shared_[b]) pieces_.join(a, b);
    };
    const auto join_inputs = [&](int item, const Signal& signal) {
        for (const auto& [quantity, index, weight] : signal) {
            if (quantity == Quantity::voltage) join(item, index);
            if (quantity == Quantity::gate) join(item, item_of_gate(index));
            if (quantity == Quantity::current && !is_cut(index)) join(item, item_of_branch(index));
        }
    };
    std::vector<int> pole_of(circuit_.gates.size(), -1);  // a breaker's poles stay together
    for (int b = 0; b < branches_; ++b) {
        const Branch& branch = circuit_.branches[b];
        if (is_cut(b)) continue;
        const int item = item_of_branch(b);
        for (int node : {branch.a, branch.b}) join(item, node);
        join_inputs(item, branch.control);
        if (branch.gate >= 0) join(item, item_of_gate(branch.gate));
        if (branch.kind != Kind::thyristor) continue;
        if (const int pole = std::exchange(pole_of[branch.gate], item); pole >= 0) join(item, pole);
    }
    for (int g = 0; g < count(circuit_.gates); ++g) {
        const Gate& gate = circuit_.gates[g];
        join_inputs(item_of_gate(g), gate.signal);
        if (gate.delayed >= 0) join(item_of_gate(g), item_of_gate(gate.delayed));
    }
}

// A fault on one phase takes the bus's other phases along, if a power needs their line voltages.
void Cutter::join_phases() {
    std::vector<char> has_breaker(items_), has_other(items_);
    for (int b = 0; b < branches_; ++b) {
        if (!circuit_.branches[b].is_device()) continue;
        const bool is_pole = circuit_.branches[b].kind == Kind::thyristor;
        (is_pole ? has_breaker : has_other)[pieces_.root(item_of_branch(b))] = true;
    }
    Groups before = pieces_;
    const auto join_ends = [&](const Signal& factor) {
        if (factor.size() != 2) return;
        for (const Reading& end : factor) {
            if (end.quantity != Quantity::voltage || shared_[end.index]) return;
        }
        const int a = before.root(factor[0].index), b = before.root(factor[1].index);
        if ((has_breaker[a] || has_breaker[b]) && !has_other[a] && !has_other[b])
            pieces_.join(a, b);
    };
    for (const Meter& meter : circuit_.meters) {
        for (const Product& product : meter) join_ends(product.first), join_ends(product.second);
    }
}

void Cutter::describe_pieces() {
    const auto reads_gate = [](const Reading& one) { return one.quantity == Quantity::gate; };
    for (int b = 0; b < branches_; ++b) {
        const Branch& branch = circuit_.branches[b];
        const int first = pieces_.root(branch.a), second = pieces_.root(branch.b);
        if (is_cut(b) && first != second) {
            for (int piece : {first, second}) about_[piece].inductors.push_back(b);
        }
        Piece& piece = about_[pieces_.root(item_of_branch(b))];
        piece.switches |= branch.is_device() || branch.kind == Kind::curve ||
                          !branch.points.empty() ||
                          std::any_of(branch.control.begin(), branch.control.end(), reads_gate);
        piece.converts |= branch.is_device() && branch.kind != Kind::thyristor;
        piece.has_filter |= branch.kind == Kind::capacitor && first == second;
        if (branch.gate >= 0) piece.gates.insert(branch.gate);
    }
    for (int item = item_of_gate(0); item < items_; ++item) {
        if (!shared_[item]) about_[pieces_.root(item)].switches = true;
    }
    for (int item = 0; item < items_; ++item) has_devices_[item] = about_[item].switches;
}

// A stray inductance that no large capacitor shields takes part in each commutation. That is over
// in less than the shortest step, so what lies beyond it joins the cell.
void Cutter::take_strays() {
    constexpr double kStray = 1e-6, kCommutation = 1e-6;  // H, and s: √(L·C)
    std::vector<double> capacitance(circuit_.nodes);
    for (const Branch& branch : circuit_.branches) {
        if (branch.kind != Kind::capacitor) continue;
        for (int node : {branch.a, branch.b}) capacitance[node] += branch.value;
    }
    for (int b = 0; b < branches_; ++b) {
        const Branch& branch = circuit_.branches[b];
        if (!is_cut(b) || branch.value >= kStray || shared_[branch.a] || shared_[branch.b])
            continue;
        for (int node : {branch.a, branch.b}) {
            const bool is_quick = branch.value * capacitance[node] < kCommutation * kCommutation;
            if (is_quick && about_[pieces_.root(node)].converts) merge(branch.a, branch.b);
        }
    }
}

void Cutter::take_bonds(const std::vector<Bond>& bonds) {
    const auto item_of = [&](const Reading& reading) {
        return reading.quantity == Quantity::voltage   ? reading.index
               : reading.quantity == Quantity::current ? item_of_branch(reading.index)
                                                       : item_of_gate(reading.index);
    };
    for (const auto& [first, second] : bonds) {
        const int a = item_of(first), b = item_of(second);
        if (!shared_[a] && !shared_[b]) merge(a, b);
    }
}

// A filter has a capacitor that is not grounded, and no more inductors lead on from it than came
// from the cell. A bridge has the first claim, before a breaker on the other side.
void Cutter::take_filters() {
    std::vector<int> seeds;
    for (int item = 0; item < items_; ++item) {
        if (has_devices_[item]) seeds.push_back(item);
    }
    std::stable_sort(seeds.begin(), seeds.end(),
                     [&](int a, int b) { return about_[a].gates.size() > about_[b].gates.size(); });
    for (int seed : seeds) {
        for (int inductor : about_[seed].inductors) {
            const int next = beyond(seed, inductor);
            if (!about_[next].has_filter || is_cell(next)) continue;
            const std::vector<int>& all = about_[next].inductors;
            const auto leads_back = [&](int b) { return beyond(next, b) == seed; };
            if (count(all) <= 2 * std::count_if(all.begin(), all.end(), leads_back)) {
                merge(seed, next);
            }
        }
    }
}

// A piece with no gates that leads to one cell alone, such as a PV array behind a boost's inductor.
void Cutter::take_dead_ends() {
    for (int piece = 0; piece < circuit_.nodes; ++piece) {
        if (shared_[piece] || !about_[piece].gates.empty()) continue;
        std::set<int> neighbours;
        for (int inductor : about_[piece].inductors) {
            const int next = beyond(piece, inductor);
            if (!shared_[next]) neighbours.insert(cells_.root(next));
        }
        if (neighbours.size() == 1 && is_cell(*neighbours.begin())) {
            merge(piece, *neighbours.begin());
        }
    }
}

// An inductor belongs to the cell that it touches, and takes those that are coupled to it along.
void Cutter::assign() {
    Groups cores(branches_);
    std::vector<char> coupled(branches_);
    for (const auto& [first, second, k] : circuit_.couplings) {
        cores.join(first, second);
        coupled[first] = coupled[second] = true;
    }
    for (int b = 0; b < branches_; ++b) {
        if (!is_cut(b)) continue;
        const int core = item_of_branch(cores.root(b));
        const bool is_bonded = is_cell(item_of_branch(b));
        if (is_bonded) merge(core, item_of_branch(b));
        for (int node : {circuit_.branches[b].a, circuit_.branches[b].b}) {
            if (is_cell(node) && (coupled[b] || is_bonded || !is_cell(core))) merge(core, node);
        }
    }
    std::vector<int> number(items_, -1);
    const auto owner_of = [&](int item) {
        if (shared_[item] || !is_cell(item)) return shared_[item] ? kShared : kNetwork;
        int& cell = number[cells_.root(item)];
        return cell < 0 ? cell = cut_.cells++ : cell;
    };
    for (int node = 0; node < circuit_.nodes; ++node) cut_.node_owner.push_back(owner_of(node));
    for (int b = 0; b < branches_; ++b) {
        cut_.branch_owner.push_back(owner_of(item_of_branch(cores.root(b))));
    }
    for (int item = item_of_gate(0); item < items_; ++item) {
        cut_.gate_owner.push_back(owner_of(item));
    }
    cut_.other_half.assign(branches_, -1);
    cut_.unfiltered.resize(cut_.cells);
    for (int b = 0; b < branches_; ++b) {
        const int ends[] = {circuit_.branches[b].a, circuit_.branches[b].b};
        const int owners[] = {cut_.node_owner[ends[0]], cut_.node_owner[ends[1]]};
        if (owners[0] == owners[1] || owners[0] == kShared || owners[1] == kShared) continue;
        for (int side : {0, 1}) {
            if (has_devices_[pieces_.root(ends[side])]) cut_.unfiltered[owners[side]] = true;
        }
        if (owners[0] >= 0 && owners[1] >= 0) halve(b);
    }
}

void Cutter::halve(int inductor) {
    Branch& first = circuit_.branches[inductor];
    first.value /= 2;
    Branch second = first;
    first.b = second.a = circuit_.nodes++;
    cut_.node_owner.push_back(kNetwork);
    cut_.branch_owner.push_back(cut_.node_owner[second.b]);
    cut_.other_half[inductor] = count(circuit_.branches);
    cut_.other_half.push_back(inductor);
    circuit_.branches.push_back(std::move(second));
}

}  // namespace

Cut::Cut(Circuit whole, const std::vector<Bond>& bonds) : circuit(std::move(whole)) {
    Cutter{*this, bonds};
}

}  // namespace pvfc
