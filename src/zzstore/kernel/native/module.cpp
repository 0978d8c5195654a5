// The Python face of the native kernel. protocol.py describes each call.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/unique_ptr.h>

#include "copy.hpp"
#include "expand.hpp"
#include "last_words.hpp"

namespace nb = nanobind;
using namespace zz;

namespace {

using Table = nb::ndarray<const int32_t, nb::c_contig, nb::device::cpu>;
using Masks = nb::ndarray<const Word, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Slots = nb::ndarray<const Slot, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Places = nb::ndarray<uint64_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Lengths = nb::ndarray<const uint16_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Bytes = nb::ndarray<Byte, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using ConstBytes = nb::ndarray<const Byte, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Rows = nb::ndarray<Byte, nb::ndim<3>, nb::device::cpu>;
using ConstRows = nb::ndarray<const Byte, nb::ndim<3>, nb::device::cpu>;

void require(bool condition, const char* what) {
    if (!condition) throw nb::value_error(what);
}

// The working array is a view of padded rows, so its padding may be written.
Stripe stripe_of(const Rows& work, const Places& places) {
    const size_t stride = whole_blocks(work.shape(1) * work.shape(2));
    require(work.shape(0) < 2 || size_t(work.stride(0)) == stride, "the working rows are not padded");
    require(places.size() == work.shape(0) && work.shape(1) <= UINT16_MAX, "the rows' lengths do not fit");
    require(uintptr_t(work.data()) % kBlock == 0, "the working rows are not aligned");
    return {work.data(), places.data(), stride, work.shape(1), work.shape(2)};
}

void require_inside(const Slots& slots, const Rows& work) {
    Slot highest = 0;  // plus 1, which wraps kNoSlot to 0
    for (size_t row = 0; row < slots.shape(0); ++row) highest = std::max<Slot>(highest, slots.data()[row] + 1);
    require(highest <= work.shape(0), "a slot is outside the working array");
}

template <class Array>
Page page_of(const Array& page, const Slots& slots, const Rows& work) {
    require(page.shape(0) == slots.shape(0), "the page does not match its slots");
    require_inside(slots, work);
    const size_t stride = page.shape(0) < 2 ? page.shape(1) * page.shape(2) : page.stride(0);
    return {const_cast<Byte*>(page.data()), page.shape(0), stride, page.shape(1), page.shape(2)};
}

auto slots_view(const std::vector<Slot>& slots) {
    return nb::ndarray<nb::numpy, const Slot, nb::ndim<1>>(slots.data(), {slots.size()});
}

struct Kernel : Pool {
    using Pool::Pool;
    const pid_t process = getpid();

    // A forked child has none of the threads, and would wait for them for ever. It forgets them.
    ~Kernel() {
        if (process != getpid()) new (static_cast<Pool*>(this)) Pool(1);
    }
};

}  // namespace

NB_MODULE(_native, module) {
    using Unlocked = nb::call_guard<nb::gil_scoped_release>;
    const auto view = nb::rv_policy::reference_internal;

    nb::set_leak_warnings(false);  // a program may well exit while it holds a kernel
    module.def("catch_faults", catch_faults);
    module.def("set_last_words", set_last_words);

    nb::class_<Stage>(module, "Stage")
        .def_ro("slots", &Stage::slots)
        .def_ro("fragments", &Stage::fragments)
        .def_ro("sextets", &Stage::sextets)
        .def_ro("nbytes", &Stage::bytes)
        .def_prop_ro("top_slots", [](const Stage& stage) { return slots_view(stage.top_slots); }, view)
        .def_prop_ro("bottom_slots", [](const Stage& stage) { return slots_view(stage.bottom_slots); }, view)
        .def("take_masks", [](Stage& stage) {
            auto* masks = new std::vector<Word>(std::move(stage.bottom_masks));
            nb::capsule owner(masks, [](void* held) noexcept { delete static_cast<std::vector<Word>*>(held); });
            return nb::ndarray<nb::numpy, Word, nb::ndim<1>>(masks->data(), {masks->size()}, owner);
        });

    nb::class_<Kernel>(module, "Kernel")
        .def(nb::init<size_t>())
        .def("expand", [](Kernel& pool, const Table& neighbours, const Table& rings, const Table& first_ring, int first,
                          int last, const Masks& masks, bool unpruned, size_t max_fragments, size_t max_bytes) {
            const Graph graph{int(neighbours.shape(0)), int(masks.shape(1)), neighbours.data(), rings.data(),
                              first_ring.data()};
            require(0 <= first && first <= last && last <= graph.atoms, "the levels are outside the graph");
            if (graph.words == 1)
                return Expansion<NarrowWindow>(graph, first, last, pool)
                    .run(masks.data(), masks.shape(0), unpruned, max_fragments, max_bytes);
            return Expansion<WideWindow>(graph, first, last, pool)
                .run(masks.data(), masks.shape(0), unpruned, max_fragments, max_bytes);
        }, Unlocked())
        .def("bound", [](Kernel& pool, const Stage& stage, const ConstBytes& bottom, const Bytes& top, uint32_t point) {
            require(bottom.size() == stage.bottom_slots.size() * sizeof(Bounds) &&
                        top.size() == stage.top_slots.size() * sizeof(Bounds), "the bounds do not match the stage");
            std::unique_ptr<Bounds[]> bounds(new Bounds[stage.slots]);
            for_each_row(pool, stage.bottom_slots.size(), sizeof(Bounds), [&](size_t row) {
                std::memcpy(&bounds[stage.bottom_slots[row]], bottom.data() + row * sizeof(Bounds), sizeof(Bounds));
            });
            add_bounds(stage, pool, bounds.get(), point);
            for_each_row(pool, stage.top_slots.size(), sizeof(Bounds), [&](size_t row) {
                const Bounds found = stage.top_slots[row] == kNoSlot ? Bounds{} : bounds[stage.top_slots[row]];
                std::memcpy(top.data() + row * sizeof(Bounds), &found, sizeof(Bounds));
            });
        }, Unlocked())
        .def("start", [](Kernel& pool, const Stage& stage, const Rows& work, const Places& places, const Slots& slots,
                         const Lengths& lengths) {
            require(work.shape(0) >= stage.slots, "the working array is too small");
            require(lengths.size() == slots.size(), "the lengths do not match the slots");
            require_inside(slots, work);
            start(pool, stage, stripe_of(work, places), slots.data(), lengths.data(), slots.size());
        }, Unlocked())
        .def("load", [](Kernel& pool, const Rows& work, const Places& places, size_t first, const Slots& slots,
                        const ConstRows& page) {
            require(first + page.shape(1) <= work.shape(1), "the page is outside the stripe");
            load(pool, stripe_of(work, places), first, slots.data(), page_of(page, slots, work));
        }, Unlocked())
        .def("add", [](Kernel& pool, const Stage& stage, const Rows& work, const Places& places, const Bytes& overhang,
                       bool vectors) {
            require(work.shape(0) >= stage.slots, "the working array is too small");
            require(!overhang.size() || overhang.size() == stage.sextets * work.shape(2), "the overhang's size is off");
            add_stripe(stage, pool, stripe_of(work, places), overhang.size() ? overhang.data() : nullptr, vectors);
        }, Unlocked())
        .def("gather", [](Kernel& pool, const Rows& work, const Places& places, const Slots& slots, const Rows& page) {
            require(page.shape(1) == work.shape(1) && page.shape(2) == work.shape(2), "the page is not the stripe");
            gather(pool, stripe_of(work, places), slots.data(), page_of(page, slots, work));
        }, Unlocked());
}
