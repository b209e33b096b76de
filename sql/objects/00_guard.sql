\echo Use "CREATE EXTENSION rted_pg" to load this file. \quit

