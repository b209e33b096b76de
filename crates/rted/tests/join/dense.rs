//! A join that needs one partner for each row does not try every copy.

use rted::internal::join::{Driver, Join, Kind, Task};
use rted::internal::store::Row;
use rted::{Engine, Result, Threshold, Tree};

use crate::common::Disk;

/// A table with itself, where a partner must have a smaller number, or a greater one.
struct Ordered<'a> {
    trees: &'a [Tree],
    read: [usize; 2],
    wants_later: bool,
    asked: usize,
    unmatched: Vec<u64>,
}

impl Ordered<'_> {
    fn next(&mut self, side: usize, row: &mut Row) -> Result<bool> {
        let Some(tree) = self.trees.get(self.read[side]) else {
            return Ok(false);
        };
        self.read[side] += 1;
        row.start(Some(tree.view()))?;
        row.push_word(self.read[side] as u64).map(|()| true)
    }
}

impl Driver for Ordered<'_> {
    fn next_inner(&mut self, row: &mut Row) -> Result<bool> {
        self.next(0, row)
    }

    fn next_outer(&mut self, row: &mut Row) -> Result<bool> {
        self.next(1, row)
    }

    fn admits(&mut self, outer: &[u64], inner: &[u64]) -> bool {
        self.asked += 1;
        outer != inner && (inner > outer) == self.wants_later
    }

    fn confirms(&mut self, _: &[u64], _: &[u64]) -> bool {
        true
    }

    fn emit(&mut self, outer: &[u64], _: Option<&[u64]>) {
        self.unmatched.push(outer[0]);
    }
}

#[test]
fn keeping_the_first_or_the_last_copy_takes_few_tries() {
    const ROWS: usize = 30_000;
    // Three kinds in turn, whose later rows have a node more.
    let tree = |row: usize| {
        let (kind, more) = (row % 3, if row < ROWS / 2 { "" } else { "{new}" });
        format!("{{a{kind}{{b{kind}}}{{c{kind}}}{more}}}")
            .parse()
            .unwrap()
    };
    let trees: Vec<Tree> = (0..ROWS).map(tree).collect();
    for (memory, wants_later) in [
        (1 << 23, false),
        (1 << 23, true),
        (1 << 19, false),
        (1 << 19, true),
    ] {
        let mut driver = Ordered {
            trees: &trees,
            read: [0; 2],
            wants_later,
            asked: 0,
            unmatched: Vec::new(),
        };
        let task = Task {
            kind: Kind::Anti,
            threshold: Threshold::edits(1),
            memory,
            is_self_join: false,
        };
        let (disk, engine) = (Disk::default(), Engine::default());
        let mut join = Join::on(task, &mut driver, None, &disk, engine).unwrap();
        while join.advance(&mut driver, &disk, engine).unwrap() {}
        driver.unmatched.sort_unstable();
        let first = if wants_later { ROWS as u64 - 2 } else { 1 };
        assert_eq!(driver.unmatched, [first, first + 1, first + 2]);
        assert!(
            driver.asked < 40 * ROWS,
            "{memory}, {wants_later}: {}",
            driver.asked
        );
    }
}
