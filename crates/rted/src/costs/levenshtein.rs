//! The Levenshtein distance of two labels, over the length of the longer.

use crate::{Host, Pacer, Result};
pub fn normalised(from: &str, to: &str, host: &dyn Host) -> Result<f64> {
    let (a, b): (Vec<char>, Vec<char>) = (from.chars().collect(), to.chars().collect());
    let mut row: Vec<usize> = (0..=b.len()).collect();
    let mut pacer = Pacer::new(host);
    for (i, x) in a.iter().enumerate() {
        let mut corner = std::mem::replace(&mut row[0], i + 1);
        for (j, y) in b.iter().enumerate() {
            let best = (corner + usize::from(x != y))
                .min(row[j] + 1)
                .min(row[j + 1] + 1);
            corner = std::mem::replace(&mut row[j + 1], best);
        }
        pacer.advance(1 + b.len() / 32)?;
    }
    Ok(row[b.len()] as f64 / a.len().max(b.len()).max(1) as f64)
}
