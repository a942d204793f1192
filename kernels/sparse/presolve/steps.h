// A presolve as a list of steps, which depend on the matrix alone.
//
// Each member of a batch takes its own bounds and costs through the steps, and its answer back.
#pragma once

#include "../lp.h"

namespace gpulp::sparse {

struct Step {
  enum class Kind : char {
    // The column rests at `side`, and its terms move into the bounds of their rows.
    fixed_column,
    // The row has one entry, and becomes bounds of its column.
    singleton_row,
    // The row has no entry, so its bounds must admit zero.
    empty_row,
    // The bounds of the columns imply those of the row.
    redundant_row,
    // The row can only just reach its bound `side`. Steps that fix its columns follow.
    forcing_row,
    // The row is an equation, which gives the column's value: x = shift + the row's new terms. The
    // column leaves the other rows and the objective, and the row takes over its bounds.
    substitution,
  };

  Kind kind;
  Side side;
  int row, column;
  double entry;  // Where the two meet.
};

struct Reduction {
  int m = 0, n = 0;  // Of the whole LP.
  std::vector<Step> steps;
  // For each step, the other entries that its row and its column had then.
  Lines row_terms, column_terms;
  Matrix reduced;
  Indices kept;  // For each variable of the reduced LP, its number in the whole one.
};

}  // namespace gpulp::sparse
