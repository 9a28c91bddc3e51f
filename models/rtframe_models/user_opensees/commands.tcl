# What a user's script finds in its interpreter. ::rtframe::python is the way to tcl_script.py.
namespace eval ::rtframe {}

proc ::rtframe::ask {args} {
    lassign [python {*}$args] status result
    if {$status eq "ok"} {return $result}
    # No catch in the script can stop this.
    if {$status eq "stop"} {interp cancel -unwind}
    return -code error $result
}

# The innermost command of the user's own files: its file, line and text.
proc ::rtframe::frame {} {
    for {set level [info frame]} {$level > 0} {incr level -1} {
        set frame [info frame $level]
        if {[dict exists $frame file] && [dict get $frame file] ne $::rtframe::own_file} {
            return [list [dict get $frame file] [dict get $frame line] [dict get $frame cmd]]
        }
    }
    return [list "" 0 ""]
}
set ::rtframe::own_file [dict get [info frame 0] file]

proc ::rtframe::nothing {args} {}

# A body belongs to its command in Tcl, and follows it in OpenSeesPy.
proc ::rtframe::with_body {name args} {
    set body [lindex $args end]
    if {![ask has_body $name {*}$args]} {return [ask opensees $name {*}$args]}
    ask opensees $name {*}[lrange $args 0 end-1]
    tailcall eval $body
}

foreach name {source load open cd file puts exec} {rename $name ::rtframe::tcl_$name}

proc ::source {args} {
    set path [::rtframe::ask to_run [lindex $args end]]
    tailcall ::rtframe::tcl_source -encoding [::rtframe::ask encoding $path] $path
}

proc ::load {first args} {
    if {[string is entier -strict $first]} {return [::rtframe::ask opensees load $first {*}$args]}
    tailcall ::rtframe::tcl_load $first {*}$args
}

proc ::open {name {access r} args} {
    set use [expr {$access in {r rb RDONLY} ? "to_read" : "to_change"}]
    if {[string match |* $name]} {::rtframe::ask before_a_program} else {set name [::rtframe::ask $use $name]}
    ::rtframe::tcl_open $name $access {*}$args
}

proc ::cd {{folder ~}} {::rtframe::tcl_cd [::rtframe::ask to_enter $folder]}

proc ::file {operation args} {
    if {$operation in {mkdir delete copy rename link}} {
        set args [lmap each $args {expr {[string match -* $each] ? $each : [::rtframe::ask to_change $each]}}]
    }
    tailcall ::rtframe::tcl_file $operation {*}$args
}

proc ::exec {args} {
    ::rtframe::ask before_a_program
    foreach before [list "" {*}$args] word $args {
        if {[regexp {^2?>>?&?([^@>&].*)$} $word -> target]} {::rtframe::ask to_change $target}
        if {[regexp {^2?>>?&?$} $before]} {::rtframe::ask to_change $word}
    }
    ::rtframe::tcl_exec {*}$args
}

proc ::puts {args} {
    set channel [lindex $args end-1]
    if {$channel ni {"" -nonewline stdout stderr}} {::rtframe::tcl_puts {*}$args}
}

proc ::exit {{status 0}} {::rtframe::ask exit $status}
interp alias {} ::quit {} ::exit
interp alias {} ::pset {} ::set
set ::argv {}
set ::argc 0

# Tells of the names that a command has just set, if they are wanted.
proc ::rtframe::after_setting {command status result operation} {
    if {$status || [uplevel 1 {namespace current}] eq "::rtframe"} return
    set words [lassign $command verb]
    switch -- [namespace tail $verb] {
        lassign {set names [lrange $words 1 end]}
        array {
            if {[lindex $words 0] ne "set"} return
            set names [lmap {key value} [lindex $words 2] {string cat [lindex $words 1] ( $key )}]
        }
        default {set names [lmap {name value} $words {expr {$value eq "" ? [continue] : $name}}]}
    }
    foreach name $names {
        set bare [namespace tail $name]
        if {$::rtframe::wanted ne "" && $bare ni $::rtframe::wanted} continue
        upvar 1 $name variable
        if {![info exists variable] || ![string is double -strict $variable]} continue
        set at_top [expr {[uplevel 1 [list info locals [lindex [split $name (] 0]]] eq ""}]
        set variable [ask assigned $bare $variable $at_top]
    }
}

proc ::rtframe::watch_names {names} {
    set ::rtframe::wanted $names
    foreach verb {::set ::variable ::lassign ::array} {trace add execution $verb leave ::rtframe::after_setting}
}

# Scripts from the frame modeller FM-2D need this one procedure of Tcllib, which few machines have.
proc ::rtframe::offer_statistics {} {
    namespace eval ::math::statistics {}
    proc ::math::statistics::random-normal {mean deviation count} {
        lmap each [lrepeat $count 0] {
            expr {$mean + $deviation * sqrt(-2 * log(rand())) * cos(6.283185307179586 * rand())}
        }
    }
    package provide math::statistics 0.0
}

proc ::rtframe::find_package {search name args} {
    uplevel #0 [list {*}$search $name {*}$args]
    if {$name eq "math::statistics" && [package versions $name] eq ""} {
        package ifneeded $name 0.0 ::rtframe::offer_statistics
    }
}
package unknown [list ::rtframe::find_package [package unknown]]
