{% set video = is_frame %}
{% set sizes = "int width, int height" if video else "int length" %}
{% set given = "width, height" if video else "length" %}
// The bit-true model of the {{ name }} cores, through DPI. Made by fbhw {{ version }}; see README.md.
// It has no delays, so it suits a bench with any timescale or none.
/* verilator lint_off TIMESCALEMOD */
package {{ name }}_model_pkg;
  typedef longint words_t[];

  // What a transform returns. After an error, `out` is empty.
  typedef enum int {OK = 0, BAD_LENGTH = 1, OUT_OF_RANGE = 2, NO_MEMORY = 3} status_t;

  import "DPI-C" function chandle {{ name }}_dpi_open(longint words, {{ sizes }});
  import "DPI-C" function void {{ name }}_dpi_close(chandle buffer);
  import "DPI-C" function void {{ name }}_dpi_put(chandle buffer, longint at, longint word);
  import "DPI-C" function longint {{ name }}_dpi_get(chandle buffer, longint at);
{% for way in calls %}
  import "DPI-C" function int {{ name }}_dpi_{{ way }}(chandle buffer, longint words, {{ sizes }});
{% if jpeg %}
  import "DPI-C" function longint {{ name }}_dpi_fold_{{ way }}(int place, longint step);
{% endif %}
{% endfor %}
{% for way, direction in calls.items() %}
{% set takes, gives = network.graphs[direction].input_ranges | length, network.graphs[direction].outputs | length %}

  function automatic status_t {{ way }}(input words_t in, {{ "input int width, input int height, " if video else "" }}{{ "input words_t entries, " if jpeg }}output words_t out);
    int length = in.size();
    int results = length{{ " / %d * %d" % (takes, gives) if takes != gives else "" }};
    longint words = longint'(length) + longint'(results);
    chandle buffer;
    status_t status;

    out.delete();
{% if video %}
    if (width < 1 || longint'(width) * longint'(height) != longint'(length)) return BAD_LENGTH;
{% endif %}
{% if jpeg %}
    if (entries.size() != 64) return BAD_LENGTH;
{% endif %}
    buffer = {{ name }}_dpi_open(words, {{ given }});
    if (buffer == null) return NO_MEMORY;
    foreach (in[at]) {{ name }}_dpi_put(buffer, longint'(at), in[at]);
{% if jpeg %}
    foreach (entries[at]) {{ name }}_dpi_put(buffer, words + longint'(at), entries[at]);
{% endif %}
    status = status_t'({{ name }}_dpi_{{ way }}(buffer, words, {{ given }}));
    if (status == OK) out = new[results];
    foreach (out[at]) out[at] = {{ name }}_dpi_get(buffer, longint'(length) + longint'(at));
    {{ name }}_dpi_close(buffer);
    return status;
  endfunction
{% if jpeg %}

  function automatic status_t fold_{{ way }}(input words_t steps, output words_t entries);
    entries.delete();
    if (steps.size() != 64) return BAD_LENGTH;
    foreach (steps[at]) if (steps[at] < 1 || steps[at] > 255) return OUT_OF_RANGE;
    entries = new[64];
    foreach (steps[at]) entries[at] = {{ name }}_dpi_fold_{{ way }}(at, steps[at]);
    return OK;
  endfunction
{% endif %}
{% endfor %}
endpackage
/* verilator lint_on TIMESCALEMOD */
