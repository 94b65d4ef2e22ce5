// Nodes at which only an inductor, a switch and a diode meet, as in a boost or a buck.
//
// There the diode all but surely takes the current that the switch lets go, and gives it back.
// Settling starts from that guess, and so need not derive or try the topology in between.
#pragma once

#include <algorithm>
#include <vector>

#include "model.h"

namespace pvfc {

struct Cell {
    int gate, diode;  // the diode's branch
    Term current;     // the inductor's, in the diode's forward direction
};

inline std::vector<Cell> find_cells(const Model& model) {
    std::vector<std::vector<int>> meeting(model.nodes);
    for (int b = 0; b < count(model.branches); ++b) {
        for (int node : {model.branches[b].a, model.branches[b].b}) meeting[node].push_back(b);
    }
    std::vector<Cell> cells;
    for (int node = 0; node < model.nodes; ++node) {
        const auto find = [&](Kind kind) {
            const auto is_it = [&](int b) { return model.branches[b].kind == kind; };
            const auto found = std::find_if(meeting[node].begin(), meeting[node].end(), is_it);
            return found == meeting[node].end() ? -1 : *found;
        };
        const int coil = find(Kind::inductor), diode = find(Kind::diode);
        const int gated = std::max(find(Kind::switch_), find(Kind::bypassed_diode));
        if (meeting[node].size() != 3 || std::min({coil, diode, gated}) < 0) continue;
        const bool along = (model.branches[coil].b == node) == (model.branches[diode].a == node);
        cells.push_back(
            {model.branches[gated].gate, diode, {model.slot[coil], along ? 1.0 : -1.0}});
    }
    return cells;
}

}  // namespace pvfc
