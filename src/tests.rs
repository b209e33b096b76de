//! What `cargo pgrx test` runs inside a server: the glue that SQL alone cannot reach.

// pgrx looks for its tests in a schema of this name.
#[allow(clippy::module_inception)]
#[pgrx::pg_schema]
mod tests {
    use pgrx::prelude::*;
    use rted::Host;

    use crate::pg::memory::Call;

    fn value<T: FromDatum + IntoDatum>(query: &str) -> T {
        Spi::get_one(query)
            .expect("the query runs")
            .expect("the result is not NULL")
    }

    fn bytes_in_call_contexts() -> i64 {
        value(
            "SELECT coalesce(sum(total_bytes), 0)::bigint FROM pg_backend_memory_contexts
             WHERE name = 'rted_pg call'",
        )
    }

    #[pg_test]
    fn scratch_memory_is_visible_and_goes_with_its_call() {
        let call = Call::new();
        assert!(call.allocate_block(1 << 20).is_some());
        assert!(bytes_in_call_contexts() >= 1 << 20);
        drop(call);
        assert_eq!(bytes_in_call_contexts(), 0);
    }

    #[pg_test]
    fn an_impossible_allocation_is_declined() {
        assert!(Call::new().allocate_block(1 << 60).is_none());
        assert!(Call::new().allocate_block(usize::MAX).is_none());
    }

    #[pg_test]
    fn max_memory_reaches_the_engine_in_bytes() {
        Spi::run("SET LOCAL rted_pg.max_memory = '3MB'").expect("the setting exists");
        assert_eq!(crate::pg::settings::max_memory(), 3 << 20);
    }

    #[pg_test]
    fn the_generated_script_installs_the_distance() {
        let (a, b) = ("{f{d{a}{c{b}}}{e}}", "{f{c{d{a}{b}}}{e}}");
        assert_eq!(
            value::<i32>(&format!("SELECT tree_edit_distance('{a}', '{b}')")),
            2
        );
        assert!(value::<bool>(&format!(
            "SELECT ted_within('{a}', '{b}', 2) AND NOT ted_within('{a}', '{b}', 1)"
        )));
    }

    #[pg_test]
    fn a_self_join_finds_the_near_pairs() {
        let pairs: String = value(
            "WITH docs (id, t) AS (VALUES (1, '{a{b}}'::tree), (2, '{a{c}}'), (3, '{x{y}{z}}'))
             SELECT string_agg(a.id || '-' || b.id, ' ')
             FROM docs a JOIN docs b ON a.id < b.id AND ted_within(a.t, b.t, 1)",
        );
        assert_eq!(pairs, "1-2");
    }

    #[pg_test(error = "n must not be negative")]
    fn a_core_error_becomes_an_sql_error() {
        value::<i64>("SELECT count(*) FROM tree_search('{a}', '{a}', -1)");
    }
}
