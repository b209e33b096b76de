//! JSON patches.

use rted::{Host, Measure, Tree};

use crate::pg::datum::{RawDatum, new_varlena};
use crate::pg::jsonb::{JsonbArg, MAX_DEPTH, document_form};
use crate::pg::memory::with_engine_under;
use crate::pg::prelude::*;

#[sql_function]
fn jedi_patch(a: JsonbArg<'_>, b: JsonbArg<'_>) -> RawDatum {
    RawDatum(new_varlena(&with_engine_under(&Measure::Jedi, |engine| {
        let host = engine.host();
        let spelled = b.to_verbatim_document(host)?;
        let (a, b) = (a.to_document(host)?, b.to_document(host)?);
        let patch = engine.jedi_patch_spelled(a.view(), b.view(), spelled.view())?;
        // It is at most two levels deeper than `b`.
        document_form(patch.view(), usize::MAX, host)
    })))
}

#[sql_function]
fn jedi_apply(document: JsonbArg<'_>, patch: JsonbArg<'_>) -> RawDatum {
    RawDatum(new_varlena(&with_engine_under(&Measure::Jedi, |engine| {
        let host = engine.host();
        let document = document.to_verbatim_document(host)?;
        let patch = patch.to_verbatim_document(host)?;
        let result = engine.jedi_apply(document.view(), patch.view())?;
        document_form(
            result.view(),
            deepest_result([&document, &patch], host)?,
            host,
        )
    })))
}

/// Adding values goes no deeper than this. Moves and copies could nest without end.
fn deepest_result([document, patch]: [&Tree; 2], host: &dyn Host) -> rted::Result<usize> {
    Ok(MAX_DEPTH.max(document.view().depth(host)? + patch.view().depth(host)?))
}
