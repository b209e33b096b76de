-- Updates 0.2.0 to 0.3.0. Stored values stay as they are.

\echo Use "ALTER EXTENSION rted_pg UPDATE" to load this file. \quit
