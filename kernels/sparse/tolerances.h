// The tolerances by which the sparse engine finds answers. Those that accept one are in
// kernels/simplex/tolerances.h. All are for scaled data.
#pragma once

#include "../simplex/tolerances.h"

namespace gpulp::sparse::tolerance {

using namespace gpulp::tolerance;

// ---- Rounding

// What is left of a sum below this share of its terms is rounding, and becomes zero.
constexpr double cancelled = 1e-13;
// Refinement corrects a sum that is off by this share of its terms, at first and in later steps.
constexpr double first_correction = 1e-15, later_correction = 1e-14;
// So a refined sum is known to about this share.
constexpr double sum_rounding = 2e-15;
// Entries below this share of the largest count as noise: on a first try, a second and a third.
constexpr double noise_levels[] = {4e-15, 1e-12, 0.0};
// A sum may take back an error of this share of its terms...
constexpr double absorbed = 2e-13;
// ...and meets its bound or cost within this share, which is less than the judge allows.
constexpr double met = 3.5e-13;
// Triangular solves drop entries below this share of their right-hand side.
constexpr double dropped = 1e-14;

// ---- Factors

// A pivot is at least this share of its column's largest entry. The second follows a failure.
constexpr double markowitz_threshold = 0.1, careful_markowitz_threshold = 0.5;
// A column with no larger entry depends on the others.
constexpr double singular = 1e-12;

// ---- Pivoting

// In a first round, bounds and reduced costs may be violated by this share of a typical one.
constexpr double first_room = 1e-8;
// A later round has this share of the worst violation that is left.
constexpr double later_room = 1e-3;
// A bound may always be missed by this share of itself.
constexpr double bound_rounding = 1e-13;
// Smaller entries of the tableau do not take part in a ratio test...
constexpr double least_pivot = 1e-9;
// ...and those below this are taken only from fresh factors.
constexpr double doubtful_pivot = 1e-6;
// A pivot on which its row and its column disagree by this share calls for fresh factors.
constexpr double pivot_disagreement = 1e-7;
// Costs or bounds are perturbed by about this many times the room.
constexpr double perturbation = 50;
// So many steps of length zero in a row are a stall.
constexpr int stall_steps = 12;
// An updated steepest-edge weight can cancel to nothing; it is kept above this.
constexpr double least_edge_weight = 1e-4;

// ---- Presolve

// A column is eliminated through an entry that is at least this share of its row's largest.
constexpr double least_eliminating_entry = 1e-3;
// Bounds that cross by this share of themselves are equal but for rounding.
constexpr double crossing = 1e-12;

}  // namespace gpulp::sparse::tolerance
