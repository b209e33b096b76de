//! JSON patches.

use rted::diff::JediPatchOptions;
use rted::{Host, Measure, Tree};

use crate::pg::datum::{RawDatum, new_varlena};
use crate::pg::jsonb::{JsonbArg, MAX_DEPTH, document_form};
use crate::pg::memory::with_engine_under;
use crate::pg::options::OptionsArg;
use crate::pg::prelude::*;

#[sql_function]
fn write_patch(a: JsonbArg<'_>, b: JsonbArg<'_>) -> RawDatum {
    patch(a, b, &JediPatchOptions::default())
}

#[sql_function]
fn write_patch_with(
    a: JsonbArg<'_>,
    b: JsonbArg<'_>,
    options: OptionsArg<JediPatchOptions>,
) -> RawDatum {
    patch(a, b, &options)
}

fn patch(a: JsonbArg<'_>, b: JsonbArg<'_>, options: &JediPatchOptions) -> RawDatum {
    RawDatum(new_varlena(&with_engine_under(&Measure::Jedi, |engine| {
        let host = engine.host();
        // Only a test writes a value of `a`.
        let old = options
            .test
            .then(|| a.to_verbatim_document(host))
            .transpose()?;
        let new = b.to_verbatim_document(host)?;
        let (a, b) = (a.to_document(host)?, b.to_document(host)?);
        let spelled = [old.as_ref().unwrap_or(&a).view(), new.view()];
        let patch = engine.jedi_patch_spelled([a.view(), b.view()], spelled, options)?;
        // It is at most two levels deeper than a document.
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
