// A circuit, and where each of its quantities lives in the vector z.
//
//     z = [ moving sources | states | their slopes | 1, constants, curves, drops, gates, logs ]
//
// Within one topology every signal is a weighted sum of z. The last part is held between events.
// It includes the constant part of each quiet source, whose moving part z leaves out.
#pragma once

#include <utility>
#include <vector>

#include "algebra/row.h"
#include "algebra/vec.h"
#include "network/circuit.h"

namespace pvfc {

// For each settable branch: 0 for a device that is off, or else 1 plus its segment; the segment of
// a controlled source; for a live curve, log2 of its conductance in S.
using Settings = std::vector<int>;

// Something that ends a segment by turning negative.
struct Watch {
    enum Of { device, comparator, curve_below, curve_above, segment_below, segment_above } of;
    int index;  // of the branch, or of the gate

    bool is_of_curve() const { return of == curve_below || of == curve_above; }
    bool is_of_segment() const { return of >= segment_below; }
};

struct Model : Circuit {
    Model(Circuit circuit, double recording_step);

    int width() const { return first_log + logs; }
    bool is_state(int place) const { return place >= first_state && place < first_slope; }
    bool is_slope(int place) const { return place >= first_slope && place < one; }
    bool is_quiet(int place) const { return place >= first_quiet && place < first_gate; }
    int slope_of(int moving_slot) const { return first_slope + moving_slot; }
    int segment_of(int branch, const Settings& settings) const {
        return settings[setting_of[branch]] - branches[branch].is_device();
    }
    // A resistance and its drop, or a gain and its offset. A device must be on.
    Curve::Line line_of(int b, const Settings& settings) const {
        const Branch& branch = branches[b];
        if (branch.points.empty()) return {branch.value, branch.drop};
        return branch.points.line(segment_of(b, settings));
    }
    // The voltage at which a device starts to conduct, as a multiple of an entry of z.
    Term threshold_of(int b) const {
        return branches[b].holds_drop ? Term{slot[b], 1.0} : Term{one, branches[b].drop};
    }
    // ½·xᵀWx, for the states in a vector laid out like z.
    double energy(const double* z) const {
        double total = 0;
        for (const auto& [first, second, weight] : stores_) total += weight * z[first] * z[second];
        return total;
    }

    double step;
    double time_scale = step;  // s: what is much faster than this is followed as a mode
    double fastest_tone = 0;   // 1/s

    int first_state, first_slope, one, first_drop, first_quiet, first_gate, first_log;
    int paired_drops;          // so many slots from first_drop on are by watch
    int driving_end;           // no derivative depends on a slot from here on
    std::vector<int> slot;     // by branch, or −1
    std::vector<int> owner;    // the branch in each slot before the gates, or −1
    std::vector<int> storage;  // the branches that hold a state, in the order of z

    // A topology is named by one setting for each of these branches: the devices and the curves.
    std::vector<int> settable;
    std::vector<int> setting_of;  // by branch, or −1
    std::vector<int> curves;
    std::vector<Row> drives;  // by gate: see find_drives()

    std::vector<std::pair<int, Row>> logic;  // gates that follow gates, each with its input over z
    std::vector<int> delays;                 // gates

    std::vector<Watch> watches;  // devices, comparators, live curves, then the ends of segments
    int first_curve_watch, first_segment_watch;
    std::vector<int> watch_of_branch;  // the first, or −1
    std::vector<int> watch_of_gate;

    // By meter: the logs that it integrates. They change seldom, and are left out of `meters`.
    std::vector<Row> metered_logs;

  private:
    struct Store {
        int first, second;  // slots
        double weight;
    };

    void lay_out(const std::vector<char>& quiet);
    void list_logic();
    void list_watches();
    void set_logs_apart();

    std::vector<Store> stores_;
};

}  // namespace pvfc
