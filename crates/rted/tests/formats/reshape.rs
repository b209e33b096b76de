//! Adjacency lists, sorting and outlines, against their recursive definitions.

use fastrand::Rng;
use rted::Heap;
use rted::internal::format::adjacency::{self, AdjacencyRow};
use rted::internal::format::outline;

use crate::model::{Node, hostile, pick, seeds};

fn few_labels(rng: &mut Rng) -> String {
    pick(rng, &["a", "a", "a", "ab", "é"]).into()
}

#[test]
fn rows_in_any_order_give_the_tree_back() {
    for mut rng in seeds(1000) {
        let tree = Node::random(&mut rng, 4, hostile).tree();
        let places = adjacency::places(tree.view(), &Heap).unwrap();
        let deepest = places.iter().map(|place| place.depth as usize).max();
        assert_eq!(deepest, tree.view().depth(&Heap).ok());
        let row = |(id, place): (u32, &adjacency::Place)| AdjacencyRow {
            id,
            parent: place.parent,
            label: tree.view().label(id as usize),
        };
        let mut rows: Vec<_> = (0..).zip(&places).map(row).collect();
        // Any order that keeps each family's own.
        let keys: Vec<u8> = (0..=rows.len()).map(|_| rng.u8(..4)).collect();
        rows.sort_by_key(|row| keys[row.parent.map_or(0, |parent| parent as usize + 1)]);
        assert_eq!(adjacency::build(&rows, &Heap), Ok(tree.clone()));

        let victim = rng.usize(..rows.len());
        rows[victim].parent = Some(rows[victim].id);
        let error = adjacency::build(&rows, &Heap).unwrap_err().to_string();
        assert!(
            error.contains(&format!("cycle: id \"{}\"", rows[victim].id)),
            "{error}"
        );
    }
}

#[test]
fn sorting_orders_by_label_then_children() {
    fn sort(node: &mut Node) {
        node.children.iter_mut().for_each(sort);
        node.children.sort();
    }
    for mut rng in seeds(3000) {
        let mut node = Node::random(&mut rng, 5, few_labels);
        let sorted = node.tree().view().sorted(&Heap);
        sort(&mut node);
        assert_eq!(sorted, Ok(node.tree()));
    }
}

#[test]
fn an_outline_has_a_line_for_each_node() {
    fn lines(node: &Node, depth: usize) -> Vec<String> {
        let label = node
            .label
            .replace('\n', "\\n")
            .replace('\r', "\\r")
            .replace('\t', "\\t");
        let own = "  ".repeat(depth) + if label.is_empty() { "{}" } else { &label };
        [own]
            .into_iter()
            .chain(
                node.children
                    .iter()
                    .flat_map(|child| lines(child, depth + 1)),
            )
            .collect()
    }
    for mut rng in seeds(300) {
        let bush = Node::random(&mut rng, 3, |rng| {
            pick(rng, &["", "é b", "a\r\n\tb"]).into()
        });
        let node = (0..rng.usize(..70)).fold(bush, |node, _| Node::new("stem", vec![node]));
        assert_eq!(
            outline::print(node.tree().view(), &Heap),
            Ok(lines(&node, 0).join("\n"))
        );
    }
}
