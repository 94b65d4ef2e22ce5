// Watches the error at the ports and in the network, and halves or doubles the step by it.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "algebra/vec.h"

namespace pvfc {

// An error is the root of an energy that the cubics miss, over the energy that is there: an RMS
// current over an RMS current. The worst cell counts, or else the network.
struct Pace {
    static constexpr int kMostHalvings = 9, kCautiousHalvings = 6;
    static constexpr int kSteps = 5;  // from one look to the next
    static constexpr int kLooks = 8;  // from one decision to the next

    Pace(int parts, double its_tolerance)
        : tolerance(its_tolerance), missed(parts), whole(parts), angles(parts) {}

    // The look moves through its steps, so that it cannot keep time with a carrier.
    bool is_looking() const { return steps % kSteps == steps / kSteps % kSteps; }

    void note(int part, double its_missed, double its_whole) {
        missed[part] += its_missed;
        whole[part] += its_whole;
    }

    // The angle through which a cell's resonance turns in the longest step.
    void note_resonance(int part, double angle) { angles[part] = std::max(angles[part], angle); }

    // After an event that may set the network ringing.
    void take_care() {
        halvings = std::max(halvings, kCautiousHalvings);
        quiet = 0;
    }

    // `cells` is the number of those with ports. The last part is the network.
    void end_step(double step, int cells) {
        span += step;
        if (++steps % (kSteps * kLooks) != 0) return;
        double total = 0, worst = 0;
        for (double energy : whole) total += energy;
        // An idle cell is judged against the others, and an idle farm against its own past.
        most = std::max(most, total);
        total = std::max(total, 0.01 * most);
        const double mean = total / std::max(cells, 1);
        for (int part = 0; part < count(whole); ++part) {
            const double scale = part + 1 == count(whole) ? total : std::max(whole[part], mean);
            if (missed[part] > 0) worst = std::max(worst, missed[part] / (scale + missed[part]));
            missed[part] = whole[part] = 0;
        }
        typical = mean / kLooks;
        weighted_square += worst * total * span;
        weight += total * span;
        span = 0;
        decide(std::sqrt(worst));
        follow_resonances();
    }

    // Over the whole run.
    double error() const { return weight > 0 ? std::sqrt(weighted_square / weight) : 0.0; }

    template <class Visitor>
    void visit(Visitor&& field) {
        field("halvings", halvings), field("steps", steps), field("quiet", quiet),
            field("failed", failed);
        field("patience", patience), field("missed", missed), field("whole", whole);
        field("typical", typical), field("most", most), field("span", span);
        field("weighted_square", weighted_square), field("weight", weight), field("angles", angles);
    }

    double tolerance;
    int halvings = kMostHalvings;
    std::int64_t steps = 0;
    int quiet = 0, patience = 0;  // decisions with a small error: so far, and before the step grows
    int failed = 0;               // the halvings at which the error was last too large
    std::vector<double> missed, whole, angles;
    double typical = 0, most = 0;  // energies: of a cell at one look, and of all over many
    double span = 0, weighted_square = 0, weight = 0;

  private:
    // A cell follows its resonance exactly. If the cubics cannot, the two together are unstable.
    void follow_resonances() {
        constexpr double kMostAngle = 2;
        const double angle = *std::max_element(angles.begin(), angles.end());
        while (halvings < kMostHalvings && std::ldexp(angle, -halvings) > kMostAngle) ++halvings;
        std::fill(angles.begin(), angles.end(), 0.0);
    }

    // Short steps seldom hold an edge, so a quiet spell proves little near a step that has failed.
    void decide(double latest) {
        constexpr int kMostPatience = 256;
        if (latest > tolerance) {
            failed = halvings;
            halvings = std::min(kMostHalvings, halvings + 1 + (latest > 16 * tolerance));
            patience = std::min(kMostPatience, 2 * patience + 4);
        }
        quiet = latest < tolerance / 3 ? quiet + 1 : 0;
        if (quiet <= (halvings > failed + 2 ? 0 : patience) || halvings == 0) return;
        if (halvings <= failed + 2) patience = patience * 3 / 4;
        --halvings;
        quiet = 0;
    }
};

}  // namespace pvfc
