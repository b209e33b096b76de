-- Updates 0.1.0 to 0.2.0. Stored values and indexes stay as they are.

\echo Use "ALTER EXTENSION rted_pg UPDATE" to load this file. \quit

-- Similarity.

-- Distances where order means nothing.

-- Neighbours and groups.

-- Readers.

-- Planner support and index conditions.
