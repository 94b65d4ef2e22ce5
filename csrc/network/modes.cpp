#include "network/modes.h"

#include <algorithm>
#include <utility>

#include "algebra/eigenspaces.h"
#include "base/errors.h"

namespace pvfc {
namespace {

constexpr double kFastPerStep = 0.25;  // |λ|·step from which an exponential is the cheaper way
constexpr double kClearOfTones = 1.5;  // the forced response is a series in ω/λ
// Rounding A in its 16th digit is a leak. From this |A|·step on, a long run could feel it.
constexpr double kStiff = 3e4;

constexpr double kHopeless = 1e6;  // segments in four steps

// A matrix that may keep 31 digits, as the sum of two.
struct Split {
    MatrixXd high, low;  // `low` is empty if it does not

    Precise at(Index i, Index j) const {
        Precise entry(high(i, j));
        entry.lo = low.size() ? low(i, j) : 0.0;
        return entry;
    }

    void set(Index i, Index j, const Precise& entry) {
        high(i, j) = entry.hi;
        if (low.size()) low(i, j) = entry.lo;
    }

    static Split zero(Index rows, Index columns, bool precise) {
        return {MatrixXd::Zero(rows, columns), MatrixXd::Zero(precise * rows, columns)};
    }

    // Takes a·b from it.
    void subtract(const Split& a, const Split& b) {
        if (!low.size()) return void(high -= times(a.high, b.high));
        for (Index j = 0; j < high.cols(); ++j) {
            for (Index k = 0; k < b.high.rows(); ++k) {
                if (b.high(k, j) == 0) continue;
                const Precise weight = -b.at(k, j);
                for (Index i = 0; i < high.rows(); ++i) {
                    if (a.high(i, k) != 0) set(i, j, at(i, j) + a.at(i, k) * weight);
                }
            }
        }
    }

    // Multiplies it by (1 − right·left) on one side.
    void project(const FastPart& fast, bool on_the_left) {
        const Index size = fast.right.cols();
        Split inner =
            on_the_left ? zero(size, high.cols(), low.size()) : zero(high.rows(), size, low.size());
        if (on_the_left) {
            inner.subtract({-fast.left, {}}, *this);
            subtract({fast.right, {}}, inner);
        } else {
            inner.subtract(*this, {-fast.right, {}});
            subtract(inner, {fast.left, {}});
        }
    }
};

// The equations in dense form, with each state scaled to the root of its energy.
class ScaledSystem {
  public:
    ScaledSystem(const Model& model, const std::vector<Combination>& derivatives,
                 const std::vector<int>& independent)
        : model_(model), states_(independent), scale_(count(independent)) {
        const int size = count(states_);
        std::vector<int> place(model.driving_end, -1);
        for (int i = 0; i < size; ++i) {
            place[model.first_state + states_[i]] = i;
            scale_[i] = std::sqrt(std::abs(model.branches[model.storage[states_[i]]].value));
        }
        for (int state : states_) {
            for (const auto& [slot, weight] : derivatives[state]) {
                if (place[slot] >= 0) continue;
                place[slot] = count(inputs_);
                inputs_.push_back(slot);
            }
        }
        fill(derivatives, place, false);
        if (is_stiff()) fill(derivatives, place, true);
    }

    // Only up to `enough` is it exact: the mean of the eigenvalues is a quick bound from below.
    double rate(double enough) const {
        if (known_rate_ && *known_rate_ < enough) return *known_rate_;
        const double mean = std::abs(a_.high.trace()) / std::max(1, count(states_));
        return mean > enough ? mean : growth_rate(a_.high);
    }

    // Takes the fastest modes out of the equations. False if there are none that can be: what
    // stays makes the series slow, but just as exact.
    bool take_modes(double threshold, std::vector<Mode>& modes) {
        FastPart fast =
            fastest_part(a_.high, threshold, kMostSamplesPerSegment * model_.step, spare_);
        if (fast.exponentials.empty()) return false;
        known_rate_ = fast.rate_left;
        spare_ += fast.right.cols();
        for (const Eigenspace& space : fast.exponentials) {
            add_modes(space, modes);
            spare_ -= space.real_size();
        }
        if (!is_stiff()) {
            a_.low = b_.low = MatrixXd();
        } else {
            // With the fast modes at rest, the inputs' large terms cancel before the projector,
            // which is good to 16 digits only, meets them.
            const MatrixXd block = times(fast.left, times(a_.high, fast.right));
            const MatrixXd rest = times(inverse_of(block), times(fast.left, b_.high));
            b_.subtract(a_, {times(fast.right, rest), {}});
        }
        b_.project(fast, true);
        a_.project(fast, false);
        // The projector commutes with the matrix, so the other side only removes rounding. Unless
        // there are more modes to take, write_back() is soon enough for that.
        if (a_.low.size() || !(known_rate_ && *known_rate_ < threshold)) a_.project(fast, true);
        taken_.push_back({{}, std::move(fast.right), std::move(fast.left)});
        return true;
    }

    void write_back(std::vector<Row>& derivatives) {
        // Once more, or the rounding of the large entries would push the fast states off their
        // rest.
        a_.low = b_.low = MatrixXd();
        for (auto fast = taken_.rbegin(); fast != taken_.rend(); ++fast) {
            a_.project(*fast, true);
            b_.project(*fast, true);
        }
        for (int i = 0; i < count(states_); ++i) {
            Row& row = derivatives[states_[i]] = over_states(a_.high.row(i) * (1 / scale_[i]));
            for (int k = 0; k < count(inputs_); ++k) {
                if (b_.high(i, k) != 0) row.emplace_back(inputs_[k], b_.high(i, k) / scale_[i]);
            }
        }
    }

  private:
    bool is_stiff() const { return a_.high.norm() * model_.step > kStiff; }

    void fill(const std::vector<Combination>& derivatives, const std::vector<int>& place,
              bool precise) {
        const int size = count(states_);
        a_ = Split::zero(size, size, precise);
        b_ = Split::zero(size, count(inputs_), precise);
        std::vector<Precise> per_scale;
        for (double scale : scale_) per_scale.push_back(inverse(scale));
        for (int i = 0; i < size; ++i) {
            for (const auto& [slot, weight] : derivatives[states_[i]]) {
                const int j = place[slot];
                if (!model_.is_state(slot)) {
                    b_.set(i, j, weight * scale_[i]);
                } else if (precise) {
                    a_.set(i, j, weight * scale_[i] * per_scale[j]);
                } else {
                    a_.high(i, j) = weight.hi * scale_[i] * per_scale[j].hi;
                }
            }
        }
    }

    void add_modes(const Eigenspace& space, std::vector<Mode>& modes) const {
        const double both = space.rings() ? 2 : 1;
        const MatrixXcd drive = times(space.left, MatrixXcd(b_.high.cast<Complex>()));
        for (Index j = 0; j < space.right.cols(); ++j) {
            Mode& mode = modes.emplace_back();
            mode.rate = space.rate;
            mode.inverse_rate = 1.0 / space.rate;
            mode.speed = size_of(space.rate);
            mode.coordinate.re = over_states(space.left.row(j).real());
            mode.drive.re = over_inputs(drive.row(j).real());
            mode.shape_re = shape(both * space.right.col(j).real());
            if (!space.rings()) continue;
            mode.shape_im = shape(both * space.right.col(j).imag());
            mode.coordinate.im = over_states(space.left.row(j).imag());
            mode.drive.im = over_inputs(drive.row(j).imag());
        }
    }

    template <class Weights>
    Row over_states(const Weights& weights) const {
        Row row;
        row.reserve(states_.size() + inputs_.size());
        for (int i = 0; i < count(states_); ++i) {
            if (weights[i] == 0) continue;
            row.push_back({model_.first_state + states_[i], weights[i] * scale_[i]});
        }
        return row;
    }

    template <class Weights>
    Row over_inputs(const Weights& weights) const {
        Row row;
        for (int k = 0; k < count(inputs_); ++k) {
            if (weights[k] != 0) row.push_back({inputs_[k], weights[k]});
        }
        return row;
    }

    template <class Weights>
    Array shape(const Weights& scaled) const {
        Array values(model_.width());
        for (int i = 0; i < count(states_); ++i) {
            values[model_.first_state + states_[i]] = scaled[i] / scale_[i];
        }
        return values;
    }

    const Model& model_;
    const std::vector<int>& states_;
    std::vector<int> inputs_;  // slots
    VectorXd scale_;
    Split a_, b_;
    std::vector<FastPart> taken_;
    std::optional<double> known_rate_;
    Index spare_ = kSpareModes;
};

}  // namespace

Dynamics split_dynamics(const Model& model, const std::vector<Combination>& derivatives,
                        const std::vector<int>& independent) {
    ScaledSystem system(model, derivatives, independent);
    Dynamics dynamics;
    const double fast =
        std::max(kFastPerStep / model.time_scale, kClearOfTones * model.fastest_tone);
    while ((dynamics.slow_rate = system.rate(fast)) > fast) {
        if (system.take_modes(fast, dynamics.modes)) continue;
        dynamics.slow_rate = system.rate(HUGE_VAL);
        break;
    }
    if (dynamics.slow_rate > kHopeless * fast) {
        throw RunError(
            "the circuit has very fast time constants that cannot be told apart in "
            "double precision, and the run would not end. Remove its smallest "
            "inductance or capacitance, or shorten the step");
    }
    std::stable_sort(dynamics.modes.begin(), dynamics.modes.end(),
                     [](const Mode& a, const Mode& b) { return a.speed > b.speed; });
    dynamics.slow.resize(derivatives.size());
    if (!dynamics.modes.empty()) {
        system.write_back(dynamics.slow);
        return dynamics;
    }
    for (int state : independent) {
        for (const auto& [slot, weight] : derivatives[state]) {
            dynamics.slow[state].push_back({slot, weight.hi});
        }
    }
    return dynamics;
}

}  // namespace pvfc
