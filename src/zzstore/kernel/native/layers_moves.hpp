// A layer's moves, in an order that stays in the cache whatever its size. A block makes the sums of its first few rows,
// which are its band. Then each of its parts makes all of its own moves, and last the band makes its sextets.
//
// A move in the band adds one part to the start of another. So the ideals at one place in their parts, a column, mix
// with no others, and the band goes a few columns at a time: it reads the block once, however many rows it has.
#pragma once

#include <set>

#include "layers_lanes.hpp"
#include "layers_shape.hpp"

namespace zz::layers {

// The numbers of a layer's ideals.
struct Numbers {
    const Loops& loops;
    const Field& field;
    uint32_t* data;

    uint32_t* operator[](size_t rank) const { return data + rank * loops.lanes; }
};

// The cells before `sums_end` make their sums, and those from `sextets_begin` on their sextets.
struct Cells {
    size_t sums_end, sextets_begin;

    Cells only_sums() const { return {sums_end, SIZE_MAX}; }
    Cells only_sextets() const { return {0, sextets_begin}; }
};

// Additions go cell by cell, so that one seldom waits for the one before. Sums read them forwards, sextets backwards.
template <class Offset>
class Table {
public:
    void add(size_t cell, size_t to, size_t from) {
        if (starts_.empty()) first_cell_ = cell;
        while (first_cell_ + starts_.size() <= cell) starts_.push_back(additions_.size());
        additions_.push_back({Offset(to), Offset(from)});
    }

    size_t size() const { return additions_.size(); }

    Additions<Offset> of(Cells cells) const {
        const auto* all = additions_.data();
        return {all, all + before(cells.sums_end), all + before(cells.sextets_begin), all + additions_.size()};
    }

private:
    size_t before(size_t cell) const {
        const size_t index = cell - std::min(cell, first_cell_);
        return index < starts_.size() ? starts_[index] : additions_.size();
    }

    std::vector<Addition<Offset>> additions_;
    std::vector<uint32_t> starts_;
    size_t first_cell_ = 0;
};

// The columns of a band that the same parts reach.
struct Strip {
    size_t begin, end;
    Table<size_t> table;
};

// What a kind of block does: all by one table if it is small, and else by a band and its parts.
struct Plan {
    Table<uint16_t> table;
    std::vector<Strip> strips;
    std::vector<Block> parts;  // the last first, and placed from the start of the block
};

class Moves {
public:
    Moves(const Shape& shape, size_t lanes) : shape_(shape), bytes_(4 * lanes), plans_(shape.kinds()) {
        std::vector<bool> seen(shape.kinds());
        for (std::vector<Block> waiting{shape.whole()}; !waiting.empty();) {
            const Block block{waiting.back().row, waiting.back().cap, 0};
            waiting.pop_back();
            Plan& plan = plans_[shape.kind(block)];
            shape.size(block) <= kSmall ? plan_small(block, plan) : plan_band(block, plan);
            for (const Block& part : plan.parts)
                if (!seen[shape.kind(part)]) {
                    seen[shape.kind(part)] = true;
                    waiting.push_back(part);
                }
        }
    }

    const Shape& shape() const { return shape_; }
    const Plan& plan(const Block& block) const { return plans_[shape_.kind(block)]; }

    void all(const Numbers& numbers, const Block& block, Cells cells) const {
        const Plan& mine = plan(block);
        if (const size_t size = shape_.size(block); size <= kSmall)
            return numbers.loops.table(&numbers.field, numbers[block.first], size, mine.table.of(cells));
        for (const Strip& strip : mine.strips)
            columns(numbers, block, strip, strip.begin, strip.end, cells.only_sums());
        for (const Block& part : mine.parts) all(numbers, {part.row, part.cap, block.first + part.first}, cells);
        for (const Strip& strip : mine.strips)
            columns(numbers, block, strip, strip.begin, strip.end, cells.only_sextets());
    }

    // The sextets come first here: they end one layer, and the sums begin the next.
    void columns(const Numbers& numbers, const Block& block, const Strip& strip, size_t begin, size_t end,
                 Cells cells) const {
        numbers.loops.band(&numbers.field, numbers[block.first + begin], end - begin, strip.table.of(cells));
    }

    // One cell's move at half its weight. Since a cell cannot be added twice, two of these make the move.
    void half(const Numbers& numbers, size_t cell, bool sextet) const {
        std::vector<Block> blocks{shape_.whole()};
        size_t row = 0;
        for (; cell >= shape_.cell(row + 1); ++row) blocks = parts_of(blocks);
        each_slab(row, blocks, [&](size_t one, size_t to, size_t from, size_t count) {
            if (one == cell) numbers.loops.half_slab(&numbers.field, numbers[to], numbers[from], count, sextet);
        });
    }

private:
    static constexpr size_t kMostParts = 2048;  // of a band, so that a few columns of them all stay in the cache

    // Call visit(cell, to, from, count) for the additions in the row of these blocks.
    template <class Visit>
    void each_slab(size_t row, const std::vector<Block>& blocks, Visit&& visit) const {
        const size_t* ranks = shape_.ranks(row);
        for (size_t taken = 0; taken < shape_.length(row); ++taken)
            for (const Block& block : blocks)
                if (taken < block.cap)
                    visit(shape_.cell(row) + taken, block.first + ranks[taken + 1], block.first + ranks[taken],
                          ranks[taken + 1] - ranks[taken]);
    }

    // Their parts, but for those of one ideal, which have no moves.
    std::vector<Block> parts_of(const std::vector<Block>& blocks) const {
        std::vector<Block> parts;
        for (const Block& block : blocks)
            for (size_t taken = 0; taken <= block.cap; ++taken)
                if (const Block part = shape_.part(block, taken); shape_.size(part) > 1) parts.push_back(part);
        return parts;
    }

    void plan_small(const Block& block, Plan& plan) const {
        if (!shape_.rows()) return;  // a layer between fixed bonds may have no cells
        for (std::vector<Block> blocks{block}; !blocks.empty(); blocks = parts_of(blocks))
            each_slab(blocks[0].row, blocks, [&](size_t cell, size_t to, size_t from, size_t count) {
                for (size_t k = 0; k < count; ++k) plan.table.add(cell, (to + k) * bytes_, (from + k) * bytes_);
            });
    }

    // A band takes rows until an ideal's part is, on average, small enough for the next cache.
    std::vector<std::vector<Block>> band_rows(const Block& block) const {
        const double size = shape_.size(block), cached = kCachedBytes / bytes_;
        std::vector<std::vector<Block>> rows{{block}, parts_of({block})};
        for (size_t work = 0;;) {
            double squares = 0;
            for (const Block& part : rows.back()) squares += double(shape_.size(part)) * shape_.size(part);
            if (squares / size <= (size > 2 * cached ? cached : kSmall)) return rows;
            std::vector<Block> parts = parts_of(rows.back());
            if ((work += parts.size()) > kMostParts) return rows;
            rows.push_back(std::move(parts));
        }
    }

    void plan_band(const Block& block, Plan& plan) const {
        const auto rows = band_rows(block);
        const std::vector<Block>& parts = rows.back();
        plan.parts.assign(parts.rbegin(), parts.rend());
        std::set<size_t> sizes{1};
        for (const Block& part : parts) sizes.insert(shape_.size(part));
        for (size_t size : sizes) plan.strips.push_back({plan.strips.empty() ? 0 : plan.strips.back().end, size, {}});
        for (size_t row = 0; row + 1 < rows.size(); ++row)
            each_slab(block.row + row, rows[row], [&](size_t cell, size_t to, size_t from, size_t count) {
                auto part = std::partition_point(parts.begin(), parts.end(), [&](auto& p) { return p.first < from; });
                for (size_t k = 0, size; k < count; k += size) {
                    size = part != parts.end() && part->first == from + k ? shape_.size(*part++) : 1;
                    for (auto strip = plan.strips.begin(); strip != plan.strips.end() && strip->end <= size; ++strip)
                        strip->table.add(cell, (to + k) * bytes_, (from + k) * bytes_);
                }
            });
    }

    const Shape& shape_;
    const size_t bytes_;  // of an ideal's number
    std::vector<Plan> plans_;
};

}  // namespace zz::layers
