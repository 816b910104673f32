{% set sizes = "size_t width, size_t height" if is_frame else "size_t length" %}
{% set size = network.channels %}
/* The bit-true model of the {{ name }} cores. Made by fbhw {{ version }}; see README.md.
 *
 * Every value fits {{ widest }} bits, for inputs within their ranges.
{% if kind == "lines" %}
 * In forward_line, n17 is node 17 of network.json.
{% endif %}
 */
#include "{{ name }}_model.h"
{% set rounds = "rounded" in uses or jpeg or (scaled and scaled.tables.values() | map(attribute="shift") | max > 0) %}
{% if "floored" in uses or rounds or (stage and stage.shift) %}

/* floor(value / 2^bits). C leaves the right shift of a negative number to the compiler. */
static int64_t floored(int64_t value, int bits)
{
    if (bits > 63) bits = 63;
    return value >= 0 ? value >> bits : -1 - ((-1 - value) >> bits);
}
{% endif %}
{% if rounds %}

/* floor(value / 2^bits + 1/2), with no sum that could overflow. */
static int64_t rounded(int64_t value, int bits)
{
    return floored(value, bits - 1) - floored(value, bits);
}
{% endif %}
{% if "delayed" in uses %}

/* A node as it was `delay` beats ago, in a frame of two lanes and so many samples. */
static int64_t delayed(const int64_t *node, size_t beat, int delay, int lane, size_t samples)
{
    const int64_t last = (int64_t)samples - 1;
    int64_t at = (int64_t)beat - delay;

    if (last < lane) return 0;
{% if network.forward_graph.edges == "mirror" %}
    if (last == 0) return node[0];
    at = 2 * at + lane;
    /* The signal is mirrored about its first and last samples. */
    while (at < 0 || at > last) at = at < 0 ? -at : 2 * last - at;
    return node[at / 2];
{% elif network.forward_graph.edges == "zero" %}
    return at < 0 || at > (last - lane) / 2 ? 0 : node[at];
{% else %}
    /* Each lane repeats its first and last value. */
    if (at > (last - lane) / 2) at = (last - lane) / 2;
    return node[at < 0 ? 0 : at];
{% endif %}
}
{% endif %}

/* Whether each word is within its lane's lowest and highest value. */
static int within(const int64_t *words, size_t count, const int64_t (*ranges)[2], size_t lanes)
{
    for (size_t at = 0; at < count; at++) {
        if (words[at] < ranges[at % lanes][0] || words[at] > ranges[at % lanes][1]) return 0;
    }
    return 1;
}
{% if stage and stage.shift %}

/* The {{ "decoder" if jpeg else "output stage" }} drops {{ stage.shift }} low bits: to nearest, and a tie {{ "to the even neighbour" if stage.ties == "even" else "away from zero" }}. */
static void round_outputs(int64_t *words, size_t count)
{
    for (size_t at = 0; at < count; at++) {
        const int64_t whole = floored(words[at], {{ stage.shift }});
        const uint64_t rest = (uint64_t)words[at] & UINT64_C({{ 2 ** stage.shift - 1 }});
        words[at] = whole + (rest + ({{ "whole % 2 != 0" if stage.ties == "even" else "whole >= 0" }}) > UINT64_C({{ 2 ** (stage.shift - 1) }}));
    }
}
{% endif %}
{% if plan or (stage and stage.saturates) %}

static void saturate(int64_t *line, size_t length, size_t step, int64_t low, int64_t high)
{
    for (size_t at = 0; at < length * step; at += step) {
        line[at] = line[at] < low ? low : line[at] > high ? high : line[at];
    }
}
{% endif %}
{% if kind == "blocks" %}

static void transpose(int64_t *block)
{
    for (size_t row = 1; row < {{ size }}; row++) {
        for (size_t column = 0; column < row; column++) {
            const int64_t word = block[{{ size }} * row + column];
            block[{{ size }} * row + column] = block[{{ size }} * column + row];
            block[{{ size }} * column + row] = word;
        }
    }
}
{% endif %}
{% for pass in passes %}

/* {{ pass.graph.adders }} adders, on `length` words that lie `step` apart. */
static void {{ pass.name }}(const int64_t *in, size_t length, size_t step, int64_t *out, int64_t *work)
{
{% if pass.graph.lanes %}
    const size_t beats = length - length / 2, lane_beats[2] = {beats, length / 2};
{% else %}
    const size_t beats = length / {{ pass.graph.input_ranges | length }};
{% endif %}
{% for number in pass.stored %}
    int64_t *const n{{ number }} = work + {{ loop.index0 }} * beats;
{% else %}
    (void)work;
{% endfor %}
{% if "in[" not in pass.loops[0] | join %}
    (void)in;
{% endif %}
{% for statements in pass.loops %}

    for (size_t beat = 0; beat < beats; beat++) {
{% for statement in statements %}
        {{ statement }}
{% endfor %}
    }
{% endfor %}
}
{% endfor %}
{% macro limits(span) %}{{ span.low | literal }}, {{ span.high | literal }}{% endmacro %}
{% macro each_row(step) %}for (size_t y = 0; y < height; y += {{ [step, 2 ** column_levels] | min }}){% endmacro %}
{% macro row(step) %}out + y * width, (width + {{ step - 1 }}) / {{ step }}, {{ step }}{% endmacro %}
{% macro rows(way, number, step) %}
    {{ each_row(step) }}
        {{ way }}_row{{ number }}({{ row(step) }}, out + y * width, work);
{%- endmacro %}
{% macro columns(way, number, step) %}
    for (size_t x = 0; x < width; x += {{ step }})
        {{ way }}_column{{ number }}(out + x, (height + {{ step - 1 }}) / {{ step }}, {{ step }} * width, out + x, work);
{%- endmacro %}
{% macro block_rows(function) %}
        for (int64_t *line = block; line < block + {{ size * size }}; line += {{ size }})
            {{ function }}(line, {{ size }}, 1, line, work);
{%- endmacro %}
{% macro scaling(way) %}
{% set product = scaled.product(way) %}
{% set times = "out[at] * factors[at %% %d]" % (size * size) %}
    for (size_t at = 0; at < length; at++)
        out[at] = {{ "rounded(%s, %d)" % (times, product.shift) if product.shift > 0 else times ~ " * " ~ (2 ** -product.shift) | literal }};
    saturate(out, length, 1, {{ limits(product.result) }});
{%- endmacro %}
{% macro results() %}length{{ " / %d * %d" % (size, network.scale | length) if size != network.scale | length else "" }}{% endmacro %}
{% if jpeg %}
{% include "model_jpeg.c" %}
{% endif %}
{% for way, spans in inputs.items() if not jpeg %}

{{ "static int sums" if stage and way == "forward" else "int %s_model_%s" % (name, way) }}(const int64_t *in, {{ sizes }}, int64_t *out, int64_t *work)
{
    static const int64_t ranges[{{ spans | length }}][2] = {
{% for span in spans %}
        { {{- limits(span) -}} },
{% endfor %}
    };
{% if scaled %}
    /* The scale table, in the order of the stream. */
    static const int64_t factors[{{ size * size }}] = {
{% for line in scaled.factors(way) | batch(size) %}
        {{ line | map("literal") | join(", ") }},
{% endfor %}
    };
{% endif %}
{% set multiple = size * size if kind == "blocks" else 1 if network.graphs[way].lanes else spans | length %}
{% if kind == "video" %}
    const size_t length = width * height;

    if (width == 0 || length / width != height || length == 0) return {{ name }}_MODEL_BAD_LENGTH;
{% if size > 2 %}
    if (width % {{ size }} != 0 || height % {{ size }} != 0) return {{ name }}_MODEL_BAD_LENGTH;
{% endif %}
{% else %}

    if (length == 0{{ " || length %% %d != 0" % multiple if multiple > 1 else "" }}) return {{ name }}_MODEL_BAD_LENGTH;
{% endif %}
    if (!within(in, length, ranges, {{ spans | length }})) return {{ name }}_MODEL_OUT_OF_RANGE;
{% if kind == "lines" %}
    {{ way }}_line(in, length, 1, out, work);
{% else %}
    for (size_t at = 0; at < length; at++) out[at] = in[at]{{ " * " ~ (2 ** entry_shift) | literal if entry_shift and way == "inverse" else "" }};
{% endif %}
{% if kind == "blocks" %}
{% if scaled and way == "inverse" %}
{{ scaling(way) }}
{% endif %}
    for (int64_t *block = out; block < out + length; block += {{ size * size }}) {
{% set first, second = plan[0].lines if way == "forward" else plan[0].lines[::-1] %}
{{ block_rows("%s_%s1" % (way, first[:-1])) }}
{% if way == "inverse" and plan[0].between %}
        saturate(block, {{ size * size }}, 1, {{ limits(plan[0].between) }});
{% endif %}
        transpose(block);
{{ block_rows("%s_%s1" % (way, second[:-1])) }}
    }
{% if way == "inverse" %}
    saturate(out, length, 1, {{ limits(plan[0].samples) }});
{% elif scaled %}
{{ scaling(way) }}
{% endif %}
{% elif kind == "levels" %}
{% for number in (range(1, plan | length + 1) if way == "forward" else range(plan | length, 0, -1)) %}
{% set words = "out, (length - 1) / %d + 1, %d" % ((2 ** (number - 1),) * 2) %}
    {{ way }}_row{{ number }}({{ words }}, out, work);
{% if way == "inverse" %}
    saturate({{ words }}, {{ limits(plan[number - 1].samples) }});
{% endif %}
{% endfor %}
{% elif kind == "video" %}
{% for number in (range(1, plan | length + 1) if way == "forward" else range(plan | length, 0, -1)) %}
{% set level, step = plan[number - 1], 2 ** (number - 1) %}

    /* Level {{ number }} */
{% if way == "inverse" %}
    {{ each_row(step) }}
        saturate({{ row(step) }}, {{ limits(level.inverse[0].input_ranges[0]) }});
{% endif %}
{% for lines in (level.lines if way == "forward" else level.lines[::-1]) %}
{{ (rows if lines == "rows" else columns)(way, number, step) }}
{% if way == "inverse" and size > 2 and level.between and loop.first %}
    saturate(out, length, 1, {{ limits(level.between) }});
{% endif %}
{% endfor %}
{% if way == "inverse" %}
    {{ each_row(step) }}
        saturate({{ row(step) }}, {{ limits(level.samples) }});
{% endif %}
{% endfor %}
{% endif %}
    return {{ name }}_MODEL_OK;
}
{% endfor %}
{% for call, way in calls.items() if stage and way == "forward" and not jpeg %}

int {{ name }}_model_{{ call }}(const int64_t *in, {{ sizes }}, int64_t *out, int64_t *work)
{
    const int status = sums(in, {{ "width, height" if kind == "video" else "length" }}, out, work);
{% if not stage.is_lossless %}
    const size_t count = {{ "width * height" if kind == "video" else results() }};

    if (status != {{ name }}_MODEL_OK) return status;
{% endif %}
{% if stage.shift %}
    round_outputs(out, count);
{% endif %}
{% if call == "saturated" %}
    for (size_t at = 0; at < count; at++) out[at] = out[at] < {{ stage.words[0].low | literal }} || out[at] > {{ stage.words[0].high | literal }};
{% elif stage.saturates %}
    saturate(out, count, 1, {{ limits(stage.words[0]) }});
{% endif %}
    return status;
}
{% endfor %}
