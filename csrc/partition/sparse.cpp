#include "partition/sparse.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/errors.h"

namespace pvfc {
namespace {

// The square of a pivot's least share of its row's largest entry: when chosen, and when used again.
constexpr double kChosenPivot = 1e-4, kKeptPivot = 1e-9;

double size_of(const Pair& pair) { return std::min(squared(pair.first), squared(pair.second)); }

}  // namespace

SparseLu::SparseLu(const SparseRows& rows, const SparseLu* like) {
    if (like) order_ = like->order_;
    if (order_ && factor(rows)) return;
    order_ = choose_pivots(rows);
    factor(rows);
}

// The shortest row goes first, by its sound entry in the shortest column. The pivots are then put
// in the order of their depth, so that a sweep takes up all feeders in turn and seldom waits.
std::shared_ptr<const SparseLu::Order> SparseLu::choose_pivots(const SparseRows& given) {
    const int size = count(given);
    std::vector<std::map<int, Pair>> rows(size);
    std::vector<std::set<int>> users(size);
    std::vector<std::vector<int>> lower(size), upper(size);
    std::vector<int> depth(size);
    std::set<std::pair<int, int>> waiting;
    for (int r = 0; r < size; ++r) {
        for (const auto& [column, value] : given[r]) {
            add(rows[r][column], load(value));
            users[column].insert(r);
        }
        waiting.emplace(count(rows[r]), r);
    }
    auto order = std::make_shared<Order>();
    while (!waiting.empty()) {
        const int r = waiting.extract(waiting.begin()).value().second;
        double largest = 0;
        for (const auto& [column, value] : rows[r]) largest = std::max(largest, size_of(value));
        if (!(largest > 0)) throw CircuitError("the network has no solution, or more than one");
        const auto cost = [&](int column) { return 2 * count(users[column]) + (column != r); };
        int best = -1;
        for (const auto& [column, value] : rows[r]) {
            users[column].erase(r);
            if (size_of(value) < kChosenPivot * largest) continue;
            if (best < 0 || cost(column) < cost(best)) best = column;
        }
        const Vec inverse = reciprocal(load(rows[r].extract(best).mapped()));
        for (int other : users[best]) {
            waiting.erase({count(rows[other]), other});
            const Vec factor = times(load(rows[other].extract(best).mapped()), inverse) * -1.0;
            for (const auto& [column, value] : rows[r]) {
                add(rows[other][column], times(factor, load(value)));
                users[column].insert(other);
            }
            waiting.emplace(count(rows[other]), other);
            lower[other].push_back(r);
        }
        for (const auto& [column, value] : rows[r]) upper[r].push_back(column);
        order->pivots.push_back({r, best, count(lower[r]), count(upper[r])});
    }
    std::vector<int> row_of(size);  // by column
    for (const Pivot& pivot : order->pivots) row_of[pivot.column] = pivot.row;
    for (const Pivot& pivot : order->pivots) {
        for (int r : lower[pivot.row]) depth[pivot.row] = std::max(depth[pivot.row], depth[r] + 1);
        for (int column : upper[pivot.row]) {
            depth[row_of[column]] = std::max(depth[row_of[column]], depth[pivot.row] + 1);
        }
    }
    std::stable_sort(order->pivots.begin(), order->pivots.end(),
                     [&](const Pivot& a, const Pivot& b) { return depth[a.row] < depth[b.row]; });
    for (const Pivot& pivot : order->pivots) {
        for (int r : lower[pivot.row]) order->lower.push_back({pivot.row, r});
        for (int column : upper[pivot.row]) order->upper.push_back({pivot.column, column});
    }
    return order;
}

bool SparseLu::factor(const SparseRows& rows) {
    const Order& order = *order_;
    lower_.resize(order.lower.size());
    upper_.resize(order.upper.size());
    inverses_.resize(rows.size());
    Pairs work(rows.size());
    const auto take = [&](int column) { return load(std::exchange(work[column], {})); };
    std::vector<int> place_of(rows.size()), first_upper(rows.size());  // by row
    bool sound = true;
    for (int p = 0, l = 0, u = 0; p < count(rows); ++p) {
        const Pivot& pivot = order.pivots[p];
        place_of[pivot.row] = p;
        first_upper[pivot.row] = u;
        for (const auto& [column, value] : rows[pivot.row]) add(work[column], load(value));
        for (const int end = l + pivot.lower; l < end; ++l) {
            const int r = order.lower[l].from;
            const Pivot& earlier = order.pivots[place_of[r]];
            const Vec entry = take(earlier.column);
            store(lower_[l], times(entry, load(inverses_[place_of[r]])));
            for (int k = first_upper[r]; k < first_upper[r] + earlier.upper; ++k) {
                add(work[order.upper[k].from], times(entry, load(upper_[k])) * -1.0);
            }
        }
        sound &= size_of(work[pivot.column]) > 0;
        store(inverses_[p], reciprocal(take(pivot.column)));
        for (const int end = u + pivot.upper; u < end; ++u) {
            store(upper_[u], times(take(order.upper[u].from), load(inverses_[p])));
            sound &= size_of(upper_[u]) * kKeptPivot < 1;
        }
    }
    return sound;
}

}  // namespace pvfc
