{% macro table(words) %}
{% for line in words | batch(8) %}
        {{ line | join(", ") }},
{% endfor %}
{%- endmacro %}
{% set quantiser, dequantiser = jpeg.quantiser.product, jpeg.dequantiser.product %}
{% set sign, centre = 2 ** (jpeg.scale_bits - 1), 2 ** (jpeg.words.input_bits - 1) %}

/* For each coefficient of the stream, its place in a block that lies row by row. */
static const unsigned char zigzag[64] = {
{% for line in zigzag | batch(16) %}
    {{ line | join(", ") }},
{% endfor %}
};

static int has_zero(const uint8_t *steps)
{
    for (int at = 0; at < 64; at++) {
        if (steps[at] == 0) return 1;
    }
    return 0;
}

int {{ name }}_model_fold_forward(const uint8_t steps[64], int64_t entries[64])
{
    /* The DCT's scales, times 2^{{ quantiser.shift + unit_bits }}. */
    static const int64_t units[64] = {
{{ table(in_zigzag(jpeg.quantiser.units)) }}    };

    if (has_zero(steps)) return {{ name }}_MODEL_OUT_OF_RANGE;
    for (int at = 0; at < 64; at++) {
        const int64_t divisor = steps[at] * {{ (2 ** unit_bits) | literal }};
        const int64_t size = ((units[at] < 0 ? -units[at] : units[at]) + divisor / 2) / divisor;
        /* A negative factor is in two's complement. */
        entries[at] = units[at] < 0 ? {{ (2 * sign) | literal }} - size : size;
    }
    return {{ name }}_MODEL_OK;
}

int {{ name }}_model_fold_inverse(const uint8_t steps[64], int64_t entries[64])
{
    /* The inverse DCT's scales, times 2^{{ dequantiser.shift + unit_bits + jpeg.fraction_bits }}. */
    static const int64_t units[64] = {
{{ table(in_zigzag(jpeg.dequantiser.units)) }}    };

    if (has_zero(steps)) return {{ name }}_MODEL_OUT_OF_RANGE;
    for (int at = 0; at < 64; at++) {
        const int64_t exact = units[at] * steps[at], fine = rounded(exact, {{ unit_bits }});
        /* The top bit says that the others count {{ 2 ** coarse_bits }} times as much. */
        entries[at] = fine < {{ sign | literal }} ? fine : {{ sign | literal }} + rounded(exact, {{ unit_bits + coarse_bits }});
    }
    return {{ name }}_MODEL_OK;
}
{% if jpeg.raster %}

/* The place in the image of a pixel, which is counted block by block. */
static size_t in_lines(size_t at, size_t width)
{
    const size_t block = at / 64, across = width / 8;
    return (block / across * 8 + at % 64 / 8) * width + block % across * 8 + at % 8;
}
{% endif %}
{% macro product_of(product, text) %}{{ "rounded(%s, %d)" % (text, product.shift) if product.shift > 0 else text ~ " * " ~ (2 ** -product.shift) | literal }}{% endmacro %}
{% set pixel = "in_lines(start + at, width)" if jpeg.raster else "start + at" %}
{% for way, (span,) in inputs.items() %}

int {{ name }}_model_{{ way }}(const int64_t *in, {{ sizes }}, const int64_t entries[64], int64_t *out)
{
    static const int64_t range[1][2] = { { {{- limits(span) -}} } };
    static const int64_t entry_range[1][2] = { {0, {{ (2 * sign - 1) | literal }}} };
{% if jpeg.raster %}
    const size_t length = width * height;
{% endif %}
    int64_t block[64], work[1];

{% if jpeg.raster %}
    if (length == 0 || length / width != height || width % 8 != 0 || height % 8 != 0) return {{ name }}_MODEL_BAD_LENGTH;
{% else %}
    if (length == 0 || length % 64 != 0) return {{ name }}_MODEL_BAD_LENGTH;
{% endif %}
    if (!within(in, length, range, 1) || !within(entries, 64, entry_range, 1)) return {{ name }}_MODEL_OUT_OF_RANGE;
    for (size_t start = 0; start < length; start += 64) {
{% if way == "forward" %}
        for (size_t at = 0; at < 64; at++) block[at] = in[{{ pixel }}] - {{ centre | literal }};
{{ block_rows("forward_row1") }}
        transpose(block);
{{ block_rows("forward_column1") }}
        transpose(block);
        for (size_t at = 0; at < 64; at++) {
            const int64_t factor = entries[at] - (entries[at] < {{ sign | literal }} ? 0 : {{ (2 * sign) | literal }});
            out[start + at] = {{ product_of(quantiser, "block[zigzag[at]] * factor") }};
        }
        saturate(out + start, 64, 1, {{ limits(quantiser.result) }});
{% else %}
        for (size_t at = 0; at < 64; at++) {
            const int64_t factor = entries[at] < {{ sign | literal }} ? entries[at] : (entries[at] - {{ sign | literal }}) * {{ 2 ** coarse_bits }};
            block[zigzag[at]] = {{ product_of(dequantiser, "in[start + at] * factor") }};
        }
        saturate(block, 64, 1, {{ limits(dequantiser.result) }});
        transpose(block);
{{ block_rows("inverse_column1") }}
        transpose(block);
{{ block_rows("inverse_row1") }}
        round_outputs(block, 64);
        saturate(block, 64, 1, {{ limits(stage.words[0]) }});
        for (size_t at = 0; at < 64; at++) out[{{ pixel }}] = block[at] + {{ centre | literal }};
{% endif %}
    }
    return {{ name }}_MODEL_OK;
}
{% endfor %}
