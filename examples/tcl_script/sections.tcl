# A rectangle with a confined core (material 1), a cover (2) and a row of bars (3) at the top and at the bottom.
proc rectangle {tag depth width bars bar_area} {
    set y [expr {$depth / 2}]
    set z [expr {$width / 2}]
    set core_y [expr {$y - 0.05}]
    set core_z [expr {$z - 0.05}]
    section Fiber $tag {
        patch rect 1 10 1 -$core_y -$core_z $core_y $core_z
        patch rect 2 10 1 -$core_y -$z $core_y -$core_z
        patch rect 2 10 1 -$core_y $core_z $core_y $z
        patch rect 2 2 1 -$y -$z -$core_y $z
        patch rect 2 2 1 $core_y -$z $y $z
        layer straight 3 $bars $bar_area $core_y -$core_z $core_y $core_z
        layer straight 3 $bars $bar_area -$core_y -$core_z -$core_y $core_z
    }
}
