{% set sizes = "size_t width, size_t height" if is_frame else "size_t length" %}
/* The bit-true model of the {{ name }} cores. Made by fbhw {{ version }}; see README.md. */
#ifndef {{ name }}_MODEL_H
#define {{ name }}_MODEL_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a transform returns. After an error, `out` is unchanged. */
enum {
    {{ name }}_MODEL_OK = 0,
    {{ name }}_MODEL_BAD_LENGTH = 1,
    {{ name }}_MODEL_OUT_OF_RANGE = 2
};

{% if jpeg %}
/* From a table's 64 steps to the 64 words to write into the encoder, or into the decoder.
 * Both are in zigzag order, as a file's DQT segment is. A step of 0 is out of range.
 */
int {{ name }}_model_fold_forward(const uint8_t steps[64], int64_t entries[64]);
int {{ name }}_model_fold_inverse(const uint8_t steps[64], int64_t entries[64]);

/* The encoder and the decoder, for whole blocks that share one table, folded as above.
 * Pixels go {{ "line by line" if is_frame else "block by block, each row by row" }}, and each block's coefficients in zigzag order.
 */
{% for way in inputs %}
int {{ name }}_model_{{ way }}(const int64_t *in, {{ sizes }}, const int64_t entries[64], int64_t *out);
{% endfor %}
{% else %}
/* The words of `work` that a call needs, and never 0. */
{% if kind == "video" %}
#define {{ name }}_MODEL_WORK(width, height) \
    ({{ work }} * (((width) > (height) ? (width) : (height)) / 2 + 1) + 1)
{% elif work %}
#define {{ name }}_MODEL_WORK(length) ({{ work }} * ((length) / {{ 2 if kind == "levels" else inputs.values() | map("length") | min }} + 1))
{% else %}
#define {{ name }}_MODEL_WORK(length) 1
{% endif %}
{% for way in inputs %}
{% set graph = network.graphs[way] %}

{% if kind == "video" %}
/* One frame in raster order. Each coefficient has the place of its pixel. */
{% elif kind == "blocks" %}
/* Whole blocks of {{ network.channels ** 2 }} words: samples {{ plan[0].lines[0][:-1] }} by {{ plan[0].lines[0][:-1] }}, coefficients {{ plan[0].lines[1][:-1] }} by {{ plan[0].lines[1][:-1] }}. */
{% elif graph.lanes or graph.input_ranges | length == graph.outputs | length == 1 %}
/* One frame of any length, odd ones too. It gives as many words as it takes. */
{% else %}
/* One frame of whole beats. A beat takes {{ graph.input_ranges | length }} of `length` words, and gives {{ graph.outputs | length }}. */
{% endif %}
int {{ name }}_model_{{ way }}(const int64_t *in, {{ sizes }}, int64_t *out, int64_t *work);
{% endfor %}
{% if "saturated" in calls %}

/* Like the forward transform, but each word is 1 if the output stage limits it, and otherwise 0. */
int {{ name }}_model_saturated(const int64_t *in, {{ sizes }}, int64_t *out, int64_t *work);
{% endif %}
{% endif %}

#ifdef __cplusplus
}
#endif

#endif
