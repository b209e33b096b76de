//! The members in which two `jsonb` objects differ, as nodes that point into the objects.

use rted::internal::tree::MAX_NODES;
use rted::internal::{JsonNode, NodeKind, Pacer, SharedMembers, push, reserve};
use rted::{Host, Result};

use super::numeric::Numeric;
use super::read::{Child, Container};
use super::{JsonbArg, WORD};
use crate::pg::encoding::needs_conversion;
use crate::pg::pg_sys::{JENTRY_ISCONTAINER, JENTRY_ISNUMERIC};

/// A try that fails is paid for twice, and objects that share less are seldom near.
const LEAST_SHARE: usize = 4;

/// Enough for a few changes, and few enough for the allocator's quickest way.
const FIRST_ROOM: usize = 20;

/// A value, with its key unless it is an item.
type Entry<'a> = (Option<&'a [u8]>, Child<'a>);

impl<'a> JsonbArg<'a> {
    /// The nodes of two objects without the members that they share byte for byte, if that spares
    /// reading a good part of them.
    pub fn without_shared_members(
        [a, b]: [&Self; 2],
        host: &dyn Host,
    ) -> Result<Option<([Vec<JsonNode<'a>>; 2], SharedMembers)>> {
        let (mut shared, mut bytes, mut pacer) = (SharedMembers::default(), 0, Pacer::new(host));
        let mut objects = [a, b].map(|root| Container::new(root.0));
        if !objects.iter().all(|root| root.is_object) {
            return Ok(None);
        }
        let (mut next, mut others) = (objects.each_mut().map(next_entry), Vec::new());
        reserve(&mut others, FIRST_ROOM)?;
        loop {
            // Keys are stored shortest first, and then by their bytes.
            let rank = |key: Option<&'a [u8]>| key.map(|key| (key.len(), key));
            let (side, member) = match next {
                [Some(ours @ (key, value)), Some(theirs)] if ours == theirs => {
                    shared.count += 1;
                    shared.may_hold_objects |= may_hold_objects(value);
                    bytes += 2 * WORD + key.map_or(0, <[_]>::len) + value.1.len();
                    next = objects.each_mut().map(next_entry);
                    pacer.advance(1 + value.1.len() / 1024)?;
                    continue;
                }
                [Some(ours), Some(theirs)] if rank(ours.0) <= rank(theirs.0) => (0, ours),
                [_, Some(theirs)] => (1, theirs),
                [Some(ours), None] => (0, ours),
                [None, None] => break,
            };
            push(&mut others, (side, member))?;
            next[side] = next_entry(&mut objects[side]);
            pacer.advance(1 + member.1.1.len() / 1024)?;
        }
        if bytes * LEAST_SHARE < a.0.len().max(b.0.len()) {
            return Ok(None);
        }
        let (mut nodes, mut open) = ([Vec::new(), Vec::new()], Vec::new());
        (nodes.iter_mut()).try_for_each(|nodes| reserve(nodes, FIRST_ROOM))?;
        for (side, member) in others {
            if !add_member(member, &mut nodes[side], &mut open, &mut pacer)? {
                return Ok(None);
            }
        }
        for nodes in &mut nodes {
            add_parent(NodeKind::Object, &[], 0, nodes)?;
        }
        Ok(Some((nodes, shared)))
    }
}

#[inline(always)]
fn next_entry<'a>(container: &mut Container<'a>) -> Option<Entry<'a>> {
    let key = container.keys.next().map(|(_, key)| key);
    Some((key, container.values.next()?))
}

/// False for a scalar, and for an array of scalars.
fn may_hold_objects((kind, bytes): Child<'_>) -> bool {
    kind == JENTRY_ISCONTAINER && {
        let mut inner = Container::new(bytes);
        inner.is_object || inner.values.any(|(kind, _)| kind == JENTRY_ISCONTAINER)
    }
}

/// Adds its nodes, unless they are too many, or have text whose bytes may differ though it is equal.
/// `open` has the containers being read, each with its key and its first node.
#[inline]
fn add_member<'a>(
    member: Entry<'a>,
    nodes: &mut Vec<JsonNode<'a>>,
    open: &mut Vec<(Container<'a>, Option<&'a [u8]>, usize)>,
    pacer: &mut Pacer<'_>,
) -> Result<bool> {
    let mut next = Some(member);
    loop {
        let (mut ended, first) = (None, nodes.len());
        match next {
            Some((key, (JENTRY_ISCONTAINER, bytes))) => {
                push(open, (Container::new(bytes), key, first))?;
            }
            Some((key, (entry, bytes))) => {
                let (form, bytes) = match entry {
                    // SAFETY: the entry says that this is a number.
                    JENTRY_ISNUMERIC => unsafe { Numeric::new(bytes) }.identity(),
                    _ if needs_conversion(bytes) => return Ok(false),
                    _ => (0, bytes),
                };
                push(
                    nodes,
                    JsonNode::new(NodeKind::Literal, (entry | form, bytes), 1),
                )?;
                ended = key.map(|key| (key, first));
            }
            None => {
                let (container, key, first) = open.pop().expect("its entries have just ended");
                let kind = if container.is_object {
                    NodeKind::Object
                } else {
                    NodeKind::Array
                };
                add_parent(kind, &[], first, nodes)?;
                ended = key.map(|key| (key, first));
            }
        }
        if let Some((key, first)) = ended {
            add_parent(NodeKind::Key, key, first, nodes)?;
        }
        if nodes.len() >= MAX_NODES || ended.is_some_and(|(key, _)| needs_conversion(key)) {
            return Ok(false);
        }
        pacer.advance(1)?;
        match open.last_mut() {
            Some((container, ..)) => next = next_entry(container),
            None => return Ok(true),
        }
    }
}

/// Adds a node above all from `first` on.
#[inline(always)]
fn add_parent<'a>(
    kind: NodeKind,
    name: &'a [u8],
    first: usize,
    nodes: &mut Vec<JsonNode<'a>>,
) -> Result<()> {
    push(
        nodes,
        JsonNode::new(kind, (0, name), nodes.len() + 1 - first),
    )
}
