// Streams files of beats through the harness of cores with a stream for each level's bands. Each
// stream idles and stalls at random. Stream k is read from in<k>.bin or written to out<k>.bin.
// A beat is one byte with tlast, tuser and saturated from bit 0 up, and then its tdata.
// The arguments are the numbers that main reads first, in that order.
// Exits 1, with the reason as its last line, if a core breaks the rules of a stream.

#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

#include "Vharness.h"

struct Side {
    size_t beats, bytes, done = 0;
    bool waiting = false;
    std::vector<uint8_t> records;

    Side(size_t beats, size_t bytes) : beats(beats), bytes(bytes), records(beats * (bytes + 1)) {}
    uint8_t* next() { return &records[done * (bytes + 1)]; }
};

static int fail(const char* reason, size_t stream, size_t beat) {
    std::printf("%s, at beat %zu of stream %zu\n", reason, beat, stream);
    return 1;
}

static bool transfer(Side& side, const std::string& name, bool writes) {
    if (!side.beats) return true;
    FILE* file = std::fopen(name.c_str(), writes ? "wb" : "rb");
    const size_t size = side.records.size();
    if (file && (writes ? std::fwrite(side.records.data(), 1, size, file)
                        : std::fread(side.records.data(), 1, size, file)) == size &&
        !std::fclose(file))
        return true;
    std::printf("error: %s: %s\n", name.c_str(), std::strerror(errno));
    return false;
}

template <class Port> static uint8_t* bytes_of(Port& port) {
    return reinterpret_cast<uint8_t*>(&port);
}

template <class Port> static void put(Port& port, size_t bit, bool value) {
    port = (port & ~(1u << bit)) | value << bit;
}

int main(int, char** argv) {
    const auto number = [&] { return static_cast<size_t>(std::atoll(*++argv)); };
    VerilatedContext context;
    context.threads(1);
    context.randReset(2);  // Nothing may rest on what registers and RAMs hold at power-up.
    context.randSeed(1);
    Vharness top{&context};
    top.use_forward = number();
    top.use_inverse = number();
    top.frame_width = number();
    top.frame_height = number();
    const size_t pause_percent = number(), patience = number(), bus = number(), count = number();
    std::vector<Side> sources, sinks;
    size_t missing = 0;
    for (size_t k = 0; k < count; ++k) {
        for (auto* sides : {&sources, &sinks}) {
            const size_t beats = number();
            sides->emplace_back(beats, number());
        }
        const uint32_t depth = number();
        if (k) std::memcpy(bytes_of(top.fifo_beats) + 4 * (k - 1), &depth, 4);
        missing += sinks[k].beats;
        if (!transfer(sources[k], "in" + std::to_string(k) + ".bin", false)) return 2;
    }

    top.s_valid = top.m_ready = 0;
    top.rst = 1;
    for (const int level : {0, 1}) {
        top.clk = level;
        top.eval();
    }
    top.rst = 0;

    uint64_t state = 1;
    const auto pauses = [&] {
        state = state * 6364136223846793005u + 1442695040888963407u;
        return (state >> 33) % 100 < pause_percent;
    };
    std::vector<uint8_t> offered(bus + 1);
    size_t quiet = 0, clocks = 0;
    for (; missing; ++clocks) {
        for (size_t k = 0; k < count; ++k) {
            Side& source = sources[k];
            if (!source.waiting && (source.waiting = source.done < source.beats && !pauses())) {
                std::memcpy(bytes_of(top.s_data) + k * bus, source.next() + 1, source.bytes);
                put(top.s_last, k, *source.next() & 1);
                put(top.s_user, k, *source.next() & 2);
            }
            put(top.s_valid, k, source.waiting);
            put(top.m_ready, k, !pauses());
        }
        top.clk = 0;
        top.eval();

        for (size_t k = 0; k < count; ++k) {
            Side &source = sources[k], &sink = sinks[k];
            // Joined cores of many levels take thousands of lines before they give a pixel.
            if (source.waiting && top.s_ready >> k & 1)
                source.waiting = false, ++source.done, quiet = 0;
            const bool valid = top.m_valid >> k & 1;
            if (!valid && !sink.waiting) continue;
            if (sink.done == sink.beats) return fail("a beat too many came out", k, sink.done);
            offered[0] = (top.m_last >> k & 1) | (top.m_user >> k & 1) << 1 |
                         (top.m_saturated >> k & 1) << 2;
            std::memcpy(&offered[1], bytes_of(top.m_data) + k * bus, sink.bytes);
            if (sink.waiting && (!valid || std::memcmp(sink.next(), &offered[0], sink.bytes + 1)))
                return fail("a stalled output changed", k, sink.done);
            std::memcpy(sink.next(), &offered[0], sink.bytes + 1);
            if (!(sink.waiting = !(top.m_ready >> k & 1))) ++sink.done, --missing, quiet = 0;
        }
        if (top.frame_error || ++quiet > patience) {
            size_t k = 0;
            while (k + 1 < count && sinks[k].done == sinks[k].beats) ++k;
            const char* flagged = "frame_error rose for a good frame";
            return fail(top.frame_error ? flagged : "the output stopped", k, sinks[k].done);
        }
        top.clk = 1;
        top.eval();
    }
    top.final();

    for (size_t k = 0; k < count; ++k)
        if (!transfer(sinks[k], "out" + std::to_string(k) + ".bin", true)) return 2;
    std::printf("%zu\n", clocks);
    return 0;
}
