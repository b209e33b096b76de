//! Saying what to compare.

use rted::{JediReshapeOptions, ReshapeOptions};

use crate::pg::datum::{NewTree, RawDatum, TreeArg, new_varlena};
use crate::pg::jsonb::{JsonbArg, document_form};
use crate::pg::memory::with_host;
use crate::pg::options::OptionsArg;
use crate::pg::prelude::*;

#[sql_function]
fn jedi_reshape(doc: JsonbArg<'_>, options: OptionsArg<JediReshapeOptions>) -> RawDatum {
    RawDatum(new_varlena(&with_host(|host| {
        let document = doc.to_verbatim_document(host)?;
        let reshaped = document.view().reshape_document(&options, host)?;
        // It is at most one level deeper than `doc`.
        document_form(reshaped.view(), usize::MAX, host)
    })))
}

#[sql_function]
fn tree_reshape(t: TreeArg<'_>, options: OptionsArg<ReshapeOptions>) -> NewTree {
    NewTree(with_host(|host| t.view().reshape(&options, host)))
}
