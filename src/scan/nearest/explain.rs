//! What `EXPLAIN` shows of a search.

use rted::nearest::Counts;

use super::spec::Spec;
use crate::scan::explain::Lines;

/// # Safety
/// `spec` is that of the plan node which `lines` is showing.
pub unsafe fn show(spec: &Spec, counts: Counts, disk_bytes: u64, lines: &Lines) {
    // SAFETY: as the caller promises.
    unsafe {
        lines.text(c"Nearest By", &lines.score(&spec.score));
        lines.conditions(c"Row Filter", spec.filter);
    }
    if !lines.is_analyze() {
        return;
    }
    for (label, count) in [
        (c"Rows Read", counts.read),
        (c"Rows Ranked", counts.ranked),
        (c"Bounds Refined", counts.bounds),
        (c"Rows Refused", counts.refused),
        (c"Rows Compared", counts.compared),
    ] {
        lines.figure(label, None, count);
    }
    for (label, bytes) in [
        (c"Peak Memory Usage", counts.peak_memory),
        (c"Disk Usage", disk_bytes),
    ] {
        lines.figure(label, Some(c"kB"), bytes.div_ceil(1024));
    }
}
