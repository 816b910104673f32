# Adds the {{ core.name }} cores to the open Vivado project: source this file, from any folder.
# fbhw's tests run it under tclsh with stubs for the commands. It has never been run in Vivado.

apply {{ "{{" }}bundle} {
{% for file in cores.values() %}
    {{ "read_vhdl -vhdl2008" if core.hdl == "vhdl" else "read_verilog" }} [list [file join $bundle {{ file.file }}]]
{% endfor %}
{% if core.adders_per_stage is not none %}

    # This clock is for a core on its own, so it must not replace the clock of a whole design.
    read_xdc -mode out_of_context [list [file join $bundle constraints/{{ core.name }}.xdc]]
{% endif %}
}} [file dirname [file normalize [info script]]]
