// The triangular factors of a basis, with Forrest-Tomlin updates, and the solves with them.
//
// Solves work on *slots*, which are the pivots in their order, so that L and U are plainly
// triangular. An update retires the slot of the leaving column and opens a new last one:
//
//     new slot's row     the combination of U's rows that is zero in all columns that stay
//     new slot's column  the entering column after L and those combinations: the spike
//
// Nothing is ever deleted. A retired slot has an inverse pivot of zero, which voids its entries.
#pragma once

#include "markowitz.h"
#include "vector.h"

namespace gpulp::sparse {

// What a solve leaves for the update that may follow it, by slot.
struct Partial {
  Indices index;
  Numbers value;

  void clear() {
    index.clear();
    value.clear();
  }

  void add(int slot, double entry) {
    index.push_back(slot);
    value.push_back(entry);
  }
};

// The entries of some lines again, chained across them, so that lines can be added at no cost.
class CrossLinks {
 public:
  void reset(int slots) {
    links.clear();
    newest.assign(slots, none);
  }

  int entries() const { return int(links.size()); }
  void add_slot() { newest.push_back(none); }

  void add(int slot, int line, double value) {
    links.push_back({value, line, newest[slot]});
    newest[slot] = entries() - 1;
  }

  // Adds `factor` times the entries at `slot` to their lines' places in `work`.
  // Returns how many there were.
  GPULP_INLINE int spread(int slot, double factor, double* work, Marks& marks) const {
    int count = 0;
    for (int at = newest[slot]; at != none; at = links[at].older, ++count) {
      work[links[at].line] += factor * links[at].value;
      marks.mark(links[at].line);
    }
    return count;
  }

 private:
  struct Link {
    double value;
    int line, older;
  };
  static constexpr int none = -1;

  std::vector<Link> links;
  Indices newest;
};

class Factors {
 public:
  // The memory that solves work in. It is all zeros between them.
  struct Workspace {
    explicit Workspace(int m) : values(m + most_updates(m)), marks(m + most_updates(m)) {}
    Numbers values;
    Marks marks;
  };

  static int most_updates(int m) { return std::min(50 + m / 2, 2000); }

  void load(const Elimination& elimination) {
    m = int(elimination.pivots.size());
    for (Indices* map : {&slot_of_row, &slot_of_position, &row_of_slot, &position_of_slot})
      map->resize(m);
    inverse_pivot.resize(m);
    first_with_lower = m;
    for (int slot = m - 1; slot >= 0; --slot) {
      const Elimination::Pivot& pivot = elimination.pivots[slot];
      slot_of_row[row_of_slot[slot] = pivot.row] = slot;
      slot_of_position[position_of_slot[slot] = pivot.position] = slot;
      inverse_pivot[slot] = 1 / pivot.value;
      if (elimination.lower.length(slot) > 0) first_with_lower = slot;
    }
    lower_columns = elimination.lower;
    for (int& row : lower_columns.index) row = slot_of_row[row];
    lower_rows.transpose(lower_columns, m);
    upper_rows = elimination.upper;
    for (int& position : upper_rows.index) position = slot_of_position[position];
    upper_columns.transpose(upper_rows, m);

    combinations.clear();
    retired.clear();
    spike_links.reset(m);
    combination_links.reset(m);
    elimination_work = elimination.work + 2 * Index(lower_rows.entries() + upper_rows.entries());
    update_work = 0;
  }

  int updates() const { return combinations.count(); }

  int entries() const {
    return lower_columns.entries() + upper_columns.entries() + combinations.entries();
  }

  bool are_full() const { return updates() == most_updates(m); }

  // Whether the updates have cost the solves more than starting afresh, with `other_work`, would.
  bool are_stale(Index other_work) const {
    return are_full() || update_work > 3 * (elimination_work + other_work);
  }

  // Turns a vector by row into B^-1 times it, by position. `tiny` entries are dropped.
  void solve(Vector& x, Workspace& space, bool is_dense, double tiny, Partial* spike) {
    Everything everything;
    is_dense ? solve_with(x, space.values.data(), everything, tiny, spike)
             : solve_with(x, space.values.data(), space.marks, tiny, spike);
  }

  // Turns a vector by position into B^-T times it, by row.
  void solve_transposed(Vector& y, Workspace& space, bool is_dense, double tiny,
                        Partial* combination) {
    Everything everything;
    is_dense ? solve_transposed_with(y, space.values.data(), everything, tiny, combination)
             : solve_transposed_with(y, space.values.data(), space.marks, tiny, combination);
  }

  // `spike` is from the solve of the entering column, and `combination` from the transposed solve
  // of the unit vector at `position`. `pivot` is the tableau's entry.
  void update(int position, const Partial& spike, const Partial& combination, double pivot) {
    const int old_slot = slot_of_position[position], slot = slots();
    for (std::size_t e = 0; e < combination.index.size(); ++e) {
      combinations.add(combination.index[e], combination.value[e]);
      combination_links.add(combination.index[e], slot, combination.value[e]);
    }
    combinations.close_line();
    retired.push_back(old_slot);
    inverse_pivot[old_slot] = 0;

    for (std::size_t e = 0; e < spike.index.size(); ++e) {
      const int row = spike.index[e];
      if (row == old_slot) continue;
      upper_columns.add(row, spike.value[e]);
      spike_links.add(row, slot, spike.value[e]);
    }
    upper_columns.close_line();
    spike_links.add_slot();
    combination_links.add_slot();
    inverse_pivot.push_back(1 / pivot);
    position_of_slot.push_back(position);
    slot_of_position[position] = slot;
  }

 private:
  // In the time that one entry of a line takes.
  static constexpr int work_per_link = 3, work_per_line = 10;

  int m = 0, first_with_lower = 0;
  Indices slot_of_row, slot_of_position, row_of_slot, position_of_slot;
  Numbers inverse_pivot;
  Lines lower_columns, lower_rows;
  Lines upper_columns, upper_rows;  // The spikes are further columns, but are not in these rows.
  Lines combinations;               // One for each update.
  Indices retired;
  CrossLinks spike_links, combination_links;
  Index elimination_work = 0, update_work = 0;

  int slots() const { return m + updates(); }

  template <class Set>
  GPULP_INLINE static void subtract(const Lines& lines, int line, double factor, double* work,
                                    Set& marks) {
    lines.for_each(line, [&](int slot, double entry) {
      work[slot] -= factor * entry;
      marks.mark(slot);
    });
  }

  template <class Set>
  GPULP_INLINE static void take_in(Vector& given, const Indices& slot_of, double* work,
                                   Set& marks) {
    for (const int at : given) {
      work[slot_of[at]] = given[at];
      marks.mark(slot_of[at]);
    }
    given.clear();
  }

  // With L and then the combinations.
  void solve_with_lower(double* work, Marks& marks, double tiny, Partial* spike) {
    marks.upwards(spike || updates() > 0 ? 0 : first_with_lower, slots(), [&](int slot) {
      const double value = work[slot];
      if (std::abs(value) <= tiny) return;
      if (slot >= first_with_lower && slot < m) subtract(lower_columns, slot, value, work, marks);
      update_work += work_per_link * combination_links.spread(slot, value, work, marks);
      if (spike && inverse_pivot[slot] != 0) spike->add(slot, value);
    });
  }

  void solve_with_lower(double* work, Everything all, double tiny, Partial* spike) {
    for (int slot = first_with_lower; slot < m; ++slot) {
      if (std::abs(work[slot]) > tiny) subtract(lower_columns, slot, work[slot], work, all);
    }
    update_work += combinations.entries();
    for (int update = 0; update < updates(); ++update) {
      work[m + update] = combinations.dot(update, work);
      work[retired[update]] = 0;
    }
    for (int slot = 0; spike && slot < slots(); ++slot) {
      if (std::abs(work[slot]) > tiny) spike->add(slot, work[slot]);
    }
  }

  template <class Set>
  void solve_with(Vector& x, double* work, Set& marks, double tiny, Partial* spike) {
    take_in(x, slot_of_row, work, marks);
    if (spike) spike->clear();
    solve_with_lower(work, marks, tiny, spike);
    marks.drain_downwards(slots(), [&](int slot) {
      const double value = work[slot] * inverse_pivot[slot];
      work[slot] = 0;
      if (std::abs(value) <= tiny) return;
      x.set(position_of_slot[slot], value);
      if (slot >= m) update_work += work_per_line + upper_columns.length(slot);
      subtract(upper_columns, slot, value, work, marks);
    });
  }

  template <class Set>
  void solve_transposed_with(Vector& y, double* work, Set& marks, double tiny,
                             Partial* combination) {
    take_in(y, slot_of_position, work, marks);
    if (combination) combination->clear();
    if (Set::is_everything) update_work += spike_links.entries();
    marks.upwards(0, slots(), [&](int slot) {
      if (Set::is_everything && slot >= m && inverse_pivot[slot] != 0)
        work[slot] -= upper_columns.dot(slot, work);
      const double value = work[slot] * inverse_pivot[slot];
      if (std::abs(value) <= tiny) {
        work[slot] = 0;
        return;
      }
      work[slot] = value;
      if (combination) combination->add(slot, value);
      if (slot < m) subtract(upper_rows, slot, value, work, marks);
      if constexpr (!Set::is_everything)
        update_work += work_per_link * spike_links.spread(slot, -value, work, marks);
    });
    marks.drain_downwards(slots(), [&](int slot) {
      const double value = work[slot];
      work[slot] = 0;
      if (std::abs(value) <= tiny) return;
      if (slot >= m) {
        update_work += work_per_line + combinations.length(slot - m);
        return subtract(combinations, slot - m, -value, work, marks);
      }
      y.set(row_of_slot[slot], value);
      subtract(lower_rows, slot, value, work, marks);
    });
  }
};

}  // namespace gpulp::sparse
