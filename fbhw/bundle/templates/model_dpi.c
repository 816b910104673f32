{% set video = is_frame %}
/* The C side of {{ name }}_model_pkg.sv. Made by fbhw {{ version }}; see README.md.
 *
 * Words cross one at a time, since not every simulator passes a dynamic array to C.
 */
#include <stdlib.h>

#include "{{ name }}_model.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One buffer holds the input, then the output, then the {{ "table" if jpeg else "work" }}. NULL if there is no room. */
void *{{ name }}_dpi_open(long long words, {{ "int width, int height" if video else "int length" }})
{
{% if jpeg %}
    const size_t work = 64;
    {{ "(void)width, (void)height" if video else "(void)length" }};
{% else %}
    const size_t work = {{ name }}_MODEL_WORK({{ "(size_t)width, (size_t)height" if video else "(size_t)length" }});
{% if not work %}
    (void)length;
{% endif %}
{% endif %}
    return calloc((size_t)words + work, sizeof(int64_t));
}

void {{ name }}_dpi_close(void *buffer)
{
    free(buffer);
}

void {{ name }}_dpi_put(void *buffer, long long at, long long word)
{
    ((int64_t *)buffer)[at] = word;
}

long long {{ name }}_dpi_get(void *buffer, long long at)
{
    return ((const int64_t *)buffer)[at];
}
{% for way in calls %}

int {{ name }}_dpi_{{ way }}(void *buffer, long long words, {{ "int width, int height" if video else "int length" }})
{
    int64_t *const in = (int64_t *)buffer;
{% if video %}
    int64_t *const out = in + (size_t)width * (size_t)height;
    return {{ name }}_model_{{ way }}(in, (size_t)width, (size_t)height, {{ "in + words, out" if jpeg else "out, in + words" }});
{% else %}
    return {{ name }}_model_{{ way }}(in, (size_t)length, {{ "in + words, in + length" if jpeg else "in + length, in + words" }});
{% endif %}
}
{% if jpeg %}

/* The entry at one place of the zigzag order, or -1 if there is no such place or step. */
long long {{ name }}_dpi_fold_{{ way }}(int place, long long step)
{
    uint8_t steps[64];
    int64_t entries[64];

    if (place < 0 || place > 63 || step < 1 || step > 255) return -1;
    for (int at = 0; at < 64; at++) steps[at] = (uint8_t)step;
    {{ name }}_model_fold_{{ way }}(steps, entries);
    return entries[place];
}
{% endif %}
{% endfor %}

#ifdef __cplusplus
}
#endif
