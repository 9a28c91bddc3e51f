# A two-storey, two-bay concrete frame with fibre sections, in kN, m and s.
# This is an ordinary script: `OpenSees frame.tcl` shakes it with a sine wave. rtframe runs it as it is.

wipe
model BasicBuilder -ndm 2 -ndf 3
source sections.tcl

set g 9.81
set bay 5.5
set heights {4.0 3.2}
set fc 30e3                ;# concrete strength
set fy 440e3               ;# yield stress of the bars
set floor_load 32.0        ;# on each metre of beam
set zeta 0.04

set Ec [expr {4700e3 * sqrt($fc / 1e3)}]
uniaxialMaterial Concrete01 1 [expr {-1.2 * $fc}] [expr {-2.4 * $fc / $Ec}] [expr {-0.4 * $fc}] -0.03
uniaxialMaterial Concrete01 2 [expr {-$fc}] [expr {-2.0 * $fc / $Ec}] [expr {-0.1 * $fc}] -0.008
uniaxialMaterial Steel02 3 $fy 200e6 0.01 18 0.925 0.15
rectangle 1 0.45 0.45 4 3.14e-4
rectangle 2 0.50 0.30 3 3.14e-4
geomTransf PDelta 1
geomTransf Linear 2

foreach line {1 2 3} {
    node $line [expr {($line - 1) * $bay}] 0.0
    fix $line 1 1 1
}
set y 0.0
set level 0
set beams {}
foreach height $heights {
    incr level
    set y [expr {$y + $height}]
    foreach line {1 2 3} share {0.5 1.0 0.5} {
        set joint [expr {10 * $level + $line}]
        node $joint [expr {($line - 1) * $bay}] $y
        # The frame also braces a like floor area that rests on other columns.
        mass $joint [expr {2 * $share * $floor_load * $bay / $g}] 0.0 0.0
        element nonlinearBeamColumn $joint [expr {$joint - 10}] $joint 4 1 1
        if {$line > 1} {
            lappend beams [expr {100 + $joint}]
            element forceBeamColumn [lindex $beams end] [expr {$joint - 1}] $joint 2 "Lobatto 2 4"
        }
    }
}

pattern Plain 1 Linear {
    eleLoad -ele {*}$beams -type -beamUniform [expr {-$floor_load}]
}
constraints Plain
numberer RCM
system BandGeneral
test NormDispIncr 1e-8 30
algorithm Newton
integrator LoadControl 0.1
analysis Static
analyze 10
loadConst -time 0.0

set omega [expr {sqrt([lindex [eigen 1] 0])}]
puts "T1 = [expr {2 * acos(-1) / $omega}] s"
set beta [expr {2 * $zeta / (5 * $omega)}]
rayleigh [expr {4 * $beta * $omega * $omega}] 0.0 0.0 $beta

file mkdir output
recorder Node -file output/floors.out -time -node 12 22 -dof 1 disp
pattern UniformExcitation 2 1 -accel "Trig 0.0 4.0 0.8 -factor [expr {0.15 * $g}]"
wipeAnalysis
constraints Plain
numberer RCM
system BandGeneral
test NormDispIncr 1e-8 30
algorithm Newton
integrator Newmark 0.5 0.25
analysis Transient
analyze 800 0.01
wipe
