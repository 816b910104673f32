// Streams a file of beats through harness.v, with random idling and stalls, into another file.
// A beat is its tdata, low byte first, and then one byte with tlast in bit 0 and tuser in bit 1.
// The arguments are the numbers that main reads first, in that order.
// Exits 1, with the reason as its last line, if the core breaks the rules of a stream.

#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "Vharness.h"

static int fail(const char* reason, size_t beat) {
    std::printf("%s, at beat %zu\n", reason, beat);
    return 1;
}

static int file_error(const char* name) {
    std::printf("error: %s: %s\n", name, std::strerror(errno));
    return 2;
}

int main(int, char** argv) {
    const auto number = [&] { return static_cast<size_t>(std::atoll(*++argv)); };
    const size_t inverse = number(), beats = number(), in_bytes = number(), out_bytes = number();
    const size_t width = number(), height = number(), pause_percent = number();
    const size_t patience = number(), beats_out = number();
    std::vector<uint8_t> in(beats * (in_bytes + 1)), out(beats_out * (out_bytes + 1));
    FILE* file = std::fopen("in.bin", "rb");
    if (!file || std::fread(in.data(), 1, in.size(), file) != in.size())
        return file_error("in.bin");

    VerilatedContext context;
    context.threads(1);
    context.randReset(2);  // Nothing may rest on what registers and RAMs hold at power-up.
    context.randSeed(1);
    Vharness top{&context};
    top.use_forward = !inverse;
    top.use_inverse = inverse;
    top.frame_width = width;
    top.frame_height = height;
    top.s_axis_tvalid = top.m_axis_tready = 0;
    top.table_write = 0;
    const auto pulse = [&] {
        for (const int level : {0, 1}) {
            top.clk = level;
            top.eval();
        }
    };
    top.rst = 1;
    pulse();
    if ((file = std::fopen("tables.bin", "rb"))) {  // a JPEG core's entries, of 64 bits each
        top.table_write = 1 << inverse;
        for (top.table_address = 0; std::fread(&top.table_data, 8, 1, file); ++top.table_address)
            pulse();
        top.table_write = 0;
    }
    top.rst = 0;

    uint64_t state = 1;
    const auto pauses = [&] {
        state = state * 6364136223846793005u + 1442695040888963407u;
        return (state >> 33) % 100 < pause_percent;
    };
    std::vector<uint8_t> offered(out_bytes + 1);
    size_t sent = 0, received = 0, quiet = 0, clocks = 0;
    bool taken = true, stalled = false;
    for (; received < beats_out; ++clocks) {
        if (taken && (top.s_axis_tvalid = sent < beats && !pauses())) {
            const uint8_t* beat = &in[sent++ * (in_bytes + 1)];
            std::memcpy(&top.s_axis_tdata, beat, in_bytes);
            top.s_axis_tlast = beat[in_bytes] & 1;
            top.s_axis_tuser = beat[in_bytes] >> 1;
        }
        top.m_axis_tready = !pauses();
        top.clk = 0;
        top.eval();

        taken = !top.s_axis_tvalid || top.s_axis_tready;
        uint8_t* beat = &out[received * (out_bytes + 1)];
        std::memcpy(offered.data(), &top.m_axis_tdata, out_bytes);
        offered[out_bytes] = top.m_axis_tlast | top.m_axis_tuser << 1;
        if (stalled && (!top.m_axis_tvalid || std::memcmp(beat, offered.data(), offered.size())))
            return fail("a stalled output changed", received);
        if (top.frame_error) return fail("frame_error rose for a good frame", received);
        std::memcpy(beat, offered.data(), offered.size());
        stalled = top.m_axis_tvalid && !top.m_axis_tready;
        if (top.m_axis_tvalid && top.m_axis_tready) {
            ++received;
            quiet = 0;
        } else if (++quiet > patience) {
            return fail("the output stopped", received);
        }
        top.clk = 1;
        top.eval();
    }
    top.final();

    file = std::fopen("out.bin", "wb");
    if (!file || std::fwrite(out.data(), 1, out.size(), file) != out.size() || std::fclose(file))
        return file_error("out.bin");
    std::printf("%zu\n", clocks);
    return 0;
}
