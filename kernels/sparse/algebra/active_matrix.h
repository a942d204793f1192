// The containers of a sparse Gaussian elimination: lines that grow, and lines sorted by length.
#pragma once

#include "matrix.h"

namespace gpulp::sparse {

// Lines in one array. One that outgrows its room moves to the end.
template <class Item>
class GrowingLines {
 public:
  void reset(int count) {
    spans.assign(count, Span{});
    used = 0;
  }

  int length(int line) const { return spans[line].length; }
  Item* begin(int line) { return items.data() + spans[line].start; }
  Item* end(int line) { return begin(line) + length(line); }

  // Makes room for `more` items. Pointers into any line are stale afterwards.
  void reserve(int line, int more) {
    Span& span = spans[line];
    if (span.length + more <= span.room) return;
    span.room = 2 * span.length + more + 2;
    if (used + span.room > items.size()) items.resize(2 * (used + span.room));
    std::copy_n(items.begin() + span.start, span.length, items.begin() + used);
    span.start = used;
    used += span.room;
  }

  void add(int line, Item item) {
    reserve(line, 1);
    begin(line)[spans[line].length++] = item;
  }

  // The line's last item takes its place.
  void remove(int line, Item* item) { *item = begin(line)[--spans[line].length]; }

 private:
  struct Span {
    std::size_t start = 0;
    int length = 0, room = 0;
  };
  std::vector<Span> spans;
  std::vector<Item> items;
  std::size_t used = 0;
};

// For each length, a doubly linked list of the lines that have it.
class LinesByLength {
 public:
  static constexpr int none = -1;

  void reset(int count) {
    heads.assign(count + 2, none);
    links.resize(count);
  }

  int first(int length) const { return heads[length]; }
  int after(int line) const { return links[line].next; }

  void add(int line, int length) {
    links[line] = {heads[length], none, length};
    if (heads[length] != none) links[heads[length]].previous = line;
    heads[length] = line;
  }

  void remove(int line) {
    const Link link = links[line];
    (link.previous == none ? heads[link.length] : links[link.previous].next) = link.next;
    if (link.next != none) links[link.next].previous = link.previous;
  }

  void move(int line, int length) {
    if (links[line].length == length) return;
    remove(line);
    add(line, length);
  }

 private:
  struct Link {
    int next, previous, length;
  };
  Indices heads;
  std::vector<Link> links;
};

}  // namespace gpulp::sparse
