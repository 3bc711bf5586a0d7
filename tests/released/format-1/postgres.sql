--
-- PostgreSQL database dump
--


-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

--
-- Name: apalis; Type: SCHEMA; Schema: -; Owner: -
--

CREATE SCHEMA apalis;


--
-- Name: hstore; Type: EXTENSION; Schema: -; Owner: -
--

CREATE EXTENSION IF NOT EXISTS hstore WITH SCHEMA public;


--
-- Name: EXTENSION hstore; Type: COMMENT; Schema: -; Owner: -
--

COMMENT ON EXTENSION hstore IS 'data type for storing sets of (key, value) pairs';


--
-- Name: pgcrypto; Type: EXTENSION; Schema: -; Owner: -
--

CREATE EXTENSION IF NOT EXISTS pgcrypto WITH SCHEMA public;


--
-- Name: EXTENSION pgcrypto; Type: COMMENT; Schema: -; Owner: -
--

COMMENT ON EXTENSION pgcrypto IS 'cryptographic functions';


--
-- Name: bid_action; Type: DOMAIN; Schema: public; Owner: -
--

CREATE DOMAIN public.bid_action AS text
	CONSTRAINT bid_action_check CHECK ((VALUE = ANY (ARRAY['placed'::text, 'replaced'::text, 'withdrawn'::text])));


--
-- Name: market_status; Type: DOMAIN; Schema: public; Owner: -
--

CREATE DOMAIN public.market_status AS text
	CONSTRAINT market_status_check CHECK ((VALUE = ANY (ARRAY['open'::text, 'closing'::text, 'cleared'::text])));


--
-- Name: generate_ulid(); Type: FUNCTION; Schema: apalis; Owner: -
--

CREATE FUNCTION apalis.generate_ulid() RETURNS text
    LANGUAGE plpgsql
    AS $$
DECLARE
  -- Crockford's Base32
  encoding   BYTEA = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';
  timestamp  BYTEA = E'\\000\\000\\000\\000\\000\\000';
  output     TEXT = '';

  unix_time  BIGINT;
  ulid       BYTEA;
  rand       BYTEA;
BEGIN
  -- 6 timestamp bytes
  unix_time = (EXTRACT(EPOCH FROM CLOCK_TIMESTAMP()) * 1000)::BIGINT;
  timestamp = SET_BYTE(timestamp, 0, (unix_time >> 40)::BIT(8)::INTEGER);
  timestamp = SET_BYTE(timestamp, 1, (unix_time >> 32)::BIT(8)::INTEGER);
  timestamp = SET_BYTE(timestamp, 2, (unix_time >> 24)::BIT(8)::INTEGER);
  timestamp = SET_BYTE(timestamp, 3, (unix_time >> 16)::BIT(8)::INTEGER);
  timestamp = SET_BYTE(timestamp, 4, (unix_time >> 8)::BIT(8)::INTEGER);
  timestamp = SET_BYTE(timestamp, 5, unix_time::BIT(8)::INTEGER);

  -- 10 entropy bytes, taken from a core gen_random_uuid(). Bytes 1-6 and 11-14
  -- of the UUID are fully random (we skip the version/variant bytes at offsets
  -- 7 and 9), preserving the full 80 bits of ULID entropy.
  rand = uuid_send(gen_random_uuid());
  ulid = timestamp || substr(rand, 1, 6) || substr(rand, 11, 4);

  -- Encode the timestamp
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 0) & 224) >> 5));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 0) & 31)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 1) & 248) >> 3));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 1) & 7) << 2) | ((GET_BYTE(ulid, 2) & 192) >> 6)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 2) & 62) >> 1));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 2) & 1) << 4) | ((GET_BYTE(ulid, 3) & 240) >> 4)));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 3) & 15) << 1) | ((GET_BYTE(ulid, 4) & 128) >> 7)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 4) & 124) >> 2));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 4) & 3) << 3) | ((GET_BYTE(ulid, 5) & 224) >> 5)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 5) & 31)));

  -- Encode the entropy
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 6) & 248) >> 3));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 6) & 7) << 2) | ((GET_BYTE(ulid, 7) & 192) >> 6)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 7) & 62) >> 1));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 7) & 1) << 4) | ((GET_BYTE(ulid, 8) & 240) >> 4)));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 8) & 15) << 1) | ((GET_BYTE(ulid, 9) & 128) >> 7)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 9) & 124) >> 2));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 9) & 3) << 3) | ((GET_BYTE(ulid, 10) & 224) >> 5)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 10) & 31)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 11) & 248) >> 3));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 11) & 7) << 2) | ((GET_BYTE(ulid, 12) & 192) >> 6)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 12) & 62) >> 1));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 12) & 1) << 4) | ((GET_BYTE(ulid, 13) & 240) >> 4)));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 13) & 15) << 1) | ((GET_BYTE(ulid, 14) & 128) >> 7)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 14) & 124) >> 2));
  output = output || CHR(GET_BYTE(encoding, ((GET_BYTE(ulid, 14) & 3) << 3) | ((GET_BYTE(ulid, 15) & 224) >> 5)));
  output = output || CHR(GET_BYTE(encoding, (GET_BYTE(ulid, 15) & 31)));

  RETURN output;
END
$$;


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: jobs; Type: TABLE; Schema: apalis; Owner: -
--

CREATE TABLE apalis.jobs (
    job bytea NOT NULL,
    id text NOT NULL,
    job_type text NOT NULL,
    status text DEFAULT 'Pending'::text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    max_attempts integer DEFAULT 25 NOT NULL,
    run_at timestamp with time zone DEFAULT now() NOT NULL,
    last_result jsonb,
    lock_at timestamp with time zone,
    lock_by text,
    done_at timestamp with time zone,
    priority integer DEFAULT 0,
    idempotency_key text,
    metadata public.hstore
);


--
-- Name: get_jobs(text, text, integer); Type: FUNCTION; Schema: apalis; Owner: -
--

CREATE FUNCTION apalis.get_jobs(worker_id text, v_job_type text, v_job_count integer DEFAULT 5) RETURNS SETOF apalis.jobs
    LANGUAGE sql
    AS $$
    WITH jobs AS (
        SELECT id
        FROM apalis.jobs
        WHERE
            (
                status = 'Pending'
                OR (
                    status = 'Failed'
                    AND attempts < max_attempts
                )
            )
            AND run_at < now()
            AND job_type = v_job_type
        ORDER BY priority DESC, run_at ASC
        LIMIT v_job_count
        FOR UPDATE SKIP LOCKED
    )
    UPDATE apalis.jobs j
    SET
        status = 'Queued',
        lock_by = worker_id,
        lock_at = now()
    FROM jobs
    WHERE j.id = jobs.id
    RETURNING j.*;
$$;


--
-- Name: notify_new_jobs(); Type: FUNCTION; Schema: apalis; Owner: -
--

CREATE FUNCTION apalis.notify_new_jobs() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    IF NEW.run_at <= now() THEN
        PERFORM pg_notify(
            'apalis::job::insert',
            json_build_object(
                'job_type', NEW.job_type,
                'id', NEW.id,
                'run_at', NEW.run_at
            )::text
        );
    END IF;
    RETURN NEW;
END;
$$;


--
-- Name: push_job(text, json, text, timestamp with time zone, integer, integer); Type: FUNCTION; Schema: apalis; Owner: -
--

CREATE FUNCTION apalis.push_job(job_type text, job json DEFAULT NULL::json, status text DEFAULT 'Pending'::text, run_at timestamp with time zone DEFAULT now(), max_attempts integer DEFAULT 25, priority integer DEFAULT 0) RETURNS apalis.jobs
    LANGUAGE plpgsql
    AS $$

        DECLARE
            v_job_row apalis.jobs;
            v_job_id text;

        BEGIN
        IF job_type is not NULL and length(job_type) > 512 THEN raise exception 'Job_type is too long (max length: 512).' USING errcode = 'APAJT';
        END IF;

        IF max_attempts < 1 THEN raise exception 'Job maximum attempts must be at least 1.' USING errcode = 'APAMA';
        end IF;

        SELECT
            apalis.generate_ulid() INTO v_job_id;
        INSERT INTO
            apalis.jobs
        VALUES
            (
                job,
                v_job_id,
                job_type,
                status,
                0,
                max_attempts,
                run_at,
                NULL,
                NULL,
                NULL,
                NULL,
                priority
            )
            returning * INTO v_job_row;
            RETURN v_job_row;
END;
$$;


--
-- Name: _sqlx_migrations; Type: TABLE; Schema: apalis; Owner: -
--

CREATE TABLE apalis._sqlx_migrations (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);


--
-- Name: workers; Type: TABLE; Schema: apalis; Owner: -
--

CREATE TABLE apalis.workers (
    id text NOT NULL,
    worker_type text NOT NULL,
    storage_name text NOT NULL,
    layers text DEFAULT ''::text NOT NULL,
    last_seen timestamp with time zone DEFAULT now() NOT NULL,
    started_at timestamp with time zone
);


--
-- Name: access_keys; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.access_keys (
    id text NOT NULL COLLATE pg_catalog."C",
    created_at text NOT NULL,
    revoked_at text,
    hash text NOT NULL,
    role text NOT NULL,
    owner text,
    configured bigint DEFAULT 0 NOT NULL,
    CONSTRAINT access_keys_check CHECK (((role = 'aggregator'::text) = (owner IS NOT NULL))),
    CONSTRAINT access_keys_role_check CHECK ((role = ANY (ARRAY['operator'::text, 'aggregator'::text, 'viewer'::text])))
);


--
-- Name: bid_changes; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.bid_changes (
    market_id text NOT NULL COLLATE pg_catalog."C",
    number bigint NOT NULL,
    made_at text NOT NULL,
    key_id text NOT NULL COLLATE pg_catalog."C",
    action public.bid_action NOT NULL,
    bid_id text NOT NULL,
    owner text NOT NULL,
    document text
);


--
-- Name: bids; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.bids (
    market_id text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    owner text NOT NULL COLLATE pg_catalog."C",
    change bigint NOT NULL,
    blocks bigint NOT NULL
);


--
-- Name: gridclear_migrations; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.gridclear_migrations (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);


--
-- Name: job_checkpoints; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.job_checkpoints (
    job_id text NOT NULL COLLATE pg_catalog."C",
    version text NOT NULL,
    state text NOT NULL
);


--
-- Name: job_programs; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.job_programs (
    job_id text NOT NULL COLLATE pg_catalog."C",
    document text NOT NULL
);


--
-- Name: job_records; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.job_records (
    id text NOT NULL COLLATE pg_catalog."C",
    created_at text NOT NULL,
    started_at text,
    finished_at text,
    market_id text COLLATE pg_catalog."C",
    status text NOT NULL,
    attempt bigint DEFAULT 0 NOT NULL,
    lease_until bigint DEFAULT 0 NOT NULL,
    crashes bigint DEFAULT 0 NOT NULL,
    stalls bigint DEFAULT 0 NOT NULL,
    urgent bigint DEFAULT 1 NOT NULL,
    request text NOT NULL,
    progress text,
    result text,
    error text,
    webhook_url text,
    webhook_status text DEFAULT 'pending'::text NOT NULL,
    webhook_tries bigint DEFAULT 0 NOT NULL,
    CONSTRAINT job_records_status_check CHECK ((status = ANY (ARRAY['queued'::text, 'running'::text, 'succeeded'::text, 'failed'::text, 'cancelled'::text]))),
    CONSTRAINT job_records_webhook_status_check CHECK ((webhook_status = ANY (ARRAY['pending'::text, 'delivered'::text, 'failed'::text])))
);


--
-- Name: job_rounds; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.job_rounds (
    job_id text NOT NULL COLLATE pg_catalog."C",
    attempt bigint NOT NULL,
    number bigint NOT NULL,
    tally text NOT NULL
);


--
-- Name: job_shares; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.job_shares (
    job_id text NOT NULL COLLATE pg_catalog."C",
    attempt bigint NOT NULL,
    version text NOT NULL,
    next_round bigint NOT NULL,
    horizon bigint NOT NULL
);


--
-- Name: markets; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.markets (
    id text NOT NULL COLLATE pg_catalog."C",
    created_at text NOT NULL,
    status public.market_status NOT NULL,
    reopenings bigint DEFAULT 0 NOT NULL,
    bid_count bigint DEFAULT 0 NOT NULL,
    block_count bigint DEFAULT 0 NOT NULL,
    changes bigint DEFAULT 0 NOT NULL,
    network_id text COLLATE pg_catalog."C",
    terms text NOT NULL,
    clearing text,
    CONSTRAINT markets_check CHECK ((((status)::text = 'cleared'::text) = (clearing IS NOT NULL)))
);


--
-- Name: networks; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.networks (
    id text NOT NULL COLLATE pg_catalog."C",
    created_at text NOT NULL,
    bus_count bigint NOT NULL,
    line_count bigint NOT NULL,
    document text NOT NULL
);


--
-- Name: receipts; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.receipts (
    id text NOT NULL COLLATE pg_catalog."C",
    created_at text NOT NULL COLLATE pg_catalog."C",
    fingerprint text NOT NULL,
    answer text NOT NULL
);


--
-- Data for Name: _sqlx_migrations; Type: TABLE DATA; Schema: apalis; Owner: -
--

INSERT INTO apalis._sqlx_migrations VALUES (20220530084123, 'jobs workers', '2026-12-23 19:42:51.41626+00', true, '\xd0839c6f57a379769dc27ccd581feb3d2709239c8f138e05271c9e3c760c4517a78a4d8912ab3d63b074b28d15ec74e9', 17297581);
INSERT INTO apalis._sqlx_migrations VALUES (20220709210445, 'add job fn', '2026-12-23 19:42:51.434761+00', true, '\x14f906e53a627f1b27996e74e8e69dbc29ee70519e7af4f0032a27c75ed706a34af8bafecc8f8572855f314cbc5a7ba9', 1485089);
INSERT INTO apalis._sqlx_migrations VALUES (20230330210841, 'replace add job fn', '2026-12-23 19:42:51.43674+00', true, '\xd9b6e57e6de60db1647e2447cf36bf0eafbec266f1d482bd196affc97617efbc4c07bad826706c7b3a0b3960cf9f727b', 8177411);
INSERT INTO apalis._sqlx_migrations VALUES (20230408110421, 'drop old push job', '2026-12-23 19:42:51.445533+00', true, '\x3656a91fe9c652ca23df775a601409a9252357f47088d6bcf2025fda2dd67e50c99ad94d1d2ca569c91c343189c58e33', 1027410);
INSERT INTO apalis._sqlx_migrations VALUES (20230408234928, 'add get jobs fn ', '2026-12-23 19:42:51.446931+00', true, '\x176c3acaf1097ff45da76d4c746af766640027b6721a056b3fc3fcc4ab8192344920b4415e8dae46f5136ee223ed5f6b', 1104747);
INSERT INTO apalis._sqlx_migrations VALUES (20240225141841, 'replace add job fn remove jid', '2026-12-23 19:42:51.44839+00', true, '\xc53560b7a312915d696ed6c7e18bda478d9bf1278c4d59e3c53b47c45d8a903f089c728a5ff2e131cd5b629cdfe7d4cb', 1952216);
INSERT INTO apalis._sqlx_migrations VALUES (20250210092135, 'include failed in get jobs', '2026-12-23 19:42:51.4508+00', true, '\x810786bd8f1007bf523bec8ed9de0a9ae789e634e5434a1a5cc9c1b766bd758b4d37912ef390dcf95e8de23910eeef55', 1150960);
INSERT INTO apalis._sqlx_migrations VALUES (20250223193249, 'fix get jobs conditional', '2026-12-23 19:42:51.452286+00', true, '\xcfda3f3d62b4122b6321af0e45ba162fd3ad5d07f95e4eefe858600551167e31454ebd57d45b62e880336fcfef3ef2a7', 967667);
INSERT INTO apalis._sqlx_migrations VALUES (20250307001101, 'add job priority', '2026-12-23 19:42:51.453562+00', true, '\xb5d318f2da5e909d66db190f58b76ae52f6808733d2a88d180555430d28518fee783fb0ff1e1c37ed1dc79627abd9694', 1691975);
INSERT INTO apalis._sqlx_migrations VALUES (20250404160441, 'cleanup old push jobs fn', '2026-12-23 19:42:51.455736+00', true, '\x962242ef0971de54905cafbdefe26a3c1f32c1c52ef13b6937c2920445b1ce97cd2dcf7db9c293becc95dc55412e7a15', 726514);
INSERT INTO apalis._sqlx_migrations VALUES (20250722071207, 'improve notify', '2026-12-23 19:42:51.456759+00', true, '\xb3a1f712f8fbdfe38004134d8f55e49857b764f3277f38dd9d13299d5e0afbc895005b62fa0355b8a0d8595a38be6db7', 1382308);
INSERT INTO apalis._sqlx_migrations VALUES (20251018164839, 'update result', '2026-12-23 19:42:51.458428+00', true, '\xe4e3d1efc77746e4db164b49017c90785613b35520da84f9a5a3f8981d60420d9dec3c94af9e8632ab711ffac7c1e199', 8602895);
INSERT INTO apalis._sqlx_migrations VALUES (20251018164912, 'add metadata', '2026-12-23 19:42:51.46779+00', true, '\x803a4510201392a36e20ef81c9b05230ffa734a292c875f87ea65bc73944642b1d260a38741c4bdb88c0096338c152c0', 1287713);
INSERT INTO apalis._sqlx_migrations VALUES (20251018165007, 'move to bytes', '2026-12-23 19:42:51.469538+00', true, '\xdcbb8181c56cc4b9511ddc940f81f5bb9420436d0f4edf1bc9978011324e6b8d5437c50830b8651e2168608d04977272', 8977464);
INSERT INTO apalis._sqlx_migrations VALUES (20251018165033, 'add started at', '2026-12-23 19:42:51.479231+00', true, '\x21b1264f3881a4cf4fb209ff2cc75c21946441691745d7cbc9ab1dd812a1e1c08648e47ea8b4de060784da581dab2246', 1443001);
INSERT INTO apalis._sqlx_migrations VALUES (20251018165056, 'queue jobs', '2026-12-23 19:42:51.481064+00', true, '\xdd02b7e9c23a7da0f71bff73b469c51b7305d1830e7f4bd6de083c11315e8492801e242755d9981381760a5ace6d8fe7', 1463274);
INSERT INTO apalis._sqlx_migrations VALUES (20251018165121, 'notify run at', '2026-12-23 19:42:51.482871+00', true, '\xa99e6c60687ec15c1bf8132763db63a0d9d18e1ee814527254fc95ee733e65bdf2f0ae64ca86cae0d1f232654d189fda', 1485345);
INSERT INTO apalis._sqlx_migrations VALUES (20251225090252, 'include primary keys', '2026-12-23 19:42:51.484745+00', true, '\xfd9f16bd772c5682ecb3f6b0a21efed5581a85316770ab8d620b38346e9319ae239ef784e8eb46735d6be735e7b3b5be', 3581802);
INSERT INTO apalis._sqlx_migrations VALUES (20260508093314, 'idempotency key', '2026-12-23 19:42:51.488758+00', true, '\xf2686534e1abbba2fcde715c1ca724e7937a4e1f49d6a9a462ed4f1c2e8b83518f4f78868a111d6451afba770207c2d0', 2333755);
INSERT INTO apalis._sqlx_migrations VALUES (20260605000000, 'confine generate ulid to apalis', '2026-12-23 19:42:51.49143+00', true, '\xc56dbd61156387934579af19b51ba95bd0cbe203f9528f0cd619c191730788858eca89044a7aa0622d308b9a3028e2c5', 2768704);
INSERT INTO apalis._sqlx_migrations VALUES (20260824233636, 'streamline indices', '2026-12-23 19:42:51.494619+00', true, '\x09c57f5bd9cce210564e8b12da0520289290ad729ef4205cdd55bd2a60ac85f889df8c23b20a4a01d959f0c8b5775a6d', 6056130);
INSERT INTO apalis._sqlx_migrations VALUES (20260826101335, 'metadata hstore', '2026-12-23 19:42:51.501281+00', true, '\xcc38c9e6fd38157b443f6dd584e322405d49dedfd3a60867604102078a99320f97279e6c244cb87f84152ab9be7d41be', 17809563);
INSERT INTO apalis._sqlx_migrations VALUES (20260902075949, 'remove pl in get jobs', '2026-12-23 19:42:51.520111+00', true, '\x0dc0483d69bf530508d451bec9346f7d14be68c37308b130910462d130cab0827eb2825d20072105c83ae3a66ed82c6b', 1852760);


--
-- Data for Name: jobs; Type: TABLE DATA; Schema: apalis; Owner: -
--

INSERT INTO apalis.jobs VALUES ('\x5b2230316132613436642d386162382d373266312d623865382d386337323738316633393639222c305d', '01MAJ6V2NSDK18ZH1RJKGNP53B', 'gridclear-jobs', 'Running', 0, 1000000, '2026-12-23 19:42:52+00', NULL, '2026-12-23 19:42:52.111177+00', 'gridclear-01a2a46d-88c3-71ab-806f-c81945a92f0b', NULL, 1, NULL, '');
INSERT INTO apalis.jobs VALUES ('\x5b2230316132613436642d386162382d373266312d623865382d386337323738316633393639222c315d', '01MAJ6V30JHQ9DCG6E01SEDCX5', 'gridclear-shards', 'Running', 0, 1000000, '2026-12-23 19:42:52+00', NULL, '2026-12-23 19:42:52.622536+00', 'gridclear-01a2a46d-88c3-71ab-806f-c81ad8b976fb', NULL, 0, NULL, '');
INSERT INTO apalis.jobs VALUES ('\x5b2230316132613436642d386162382d373266312d623865382d386337323738316633393639222c315d', '01MAJ6V36FME9QRN4ND2H23S5T', 'gridclear-shards', 'Pending', 0, 1000000, '2026-12-23 19:42:52+00', NULL, NULL, NULL, NULL, 0, NULL, '');
INSERT INTO apalis.jobs VALUES ('\x5b2230316132613436642d386162382d373266312d623865382d386337323738316633393639222c305d', '01MAJ6VMYCS0EJVQYF563RQBJJ', 'gridclear-jobs', 'Pending', 0, 1000000, '2026-12-23 19:43:10+00', NULL, NULL, NULL, NULL, 0, NULL, '');
INSERT INTO apalis.jobs VALUES ('\x5b2230316132613436642d643431612d373264662d623530352d323963366265636566633739222c305d', '01MAJ6VN0WS6SN5JMX1R064YQV', 'gridclear-jobs', 'Pending', 0, 1000000, '2026-12-23 19:43:10+00', NULL, NULL, NULL, NULL, 1, NULL, '');
INSERT INTO apalis.jobs VALUES ('\x5b2230316132613436642d643432632d373666622d616465662d313239393836343564383963222c305d', '01MAJ6VN1CRNH6XAHZHRN52H6S', 'gridclear-jobs', 'Pending', 0, 1000000, '2026-12-23 19:43:10+00', NULL, NULL, NULL, NULL, 1, NULL, '');
INSERT INTO apalis.jobs VALUES ('\x5b2230316132613436642d643433342d373134632d613539352d363761653138336237313434222c305d', '01MAJ6VN1NT4G2RF8697SQRHMW', 'gridclear-jobs', 'Pending', 0, 1000000, '2026-12-23 19:43:10+00', NULL, NULL, NULL, NULL, 1, NULL, '');
INSERT INTO apalis.jobs VALUES ('\x5b2230316132613436642d643434352d373764392d613530302d356332396463656333653065222c305d', '01MAJ6VN26G1KSVN7D7YZ6378N', 'gridclear-jobs', 'Pending', 0, 1000000, '2026-12-23 19:43:10+00', NULL, NULL, NULL, NULL, 1, NULL, '');
INSERT INTO apalis.jobs VALUES ('\x5b2230316132613436642d643435352d373366362d383834332d313464386635323762333730222c305d', '01MAJ6VN2PXCBMK354RTPH03EW', 'gridclear-jobs', 'Pending', 0, 1000000, '2026-12-23 19:43:10+00', NULL, NULL, NULL, NULL, 1, NULL, '');


--
-- Data for Name: workers; Type: TABLE DATA; Schema: apalis; Owner: -
--

INSERT INTO apalis.workers VALUES ('gridclear-01a2a46d-88c3-71ab-806f-c81ad8b976fb', 'gridclear-shards', 'PgStorage', 'tower::limit::concurrency::service::ConcurrencyLimit<apalis_core::worker::lifecycle::LifecycleService<apalis_core::task::task_fn::TaskFn<gridclear::jobs::Worker::consume::{{closure}}::{{closure}}, (alloc::string::String, i64), ()>>>', '2026-12-23 19:43:09.661997+00', NULL);
INSERT INTO apalis.workers VALUES ('gridclear-01a2a46d-88c4-7188-ac63-35f11a2c53d1', 'gridclear-webhooks', 'PgStorage', 'tower::limit::concurrency::service::ConcurrencyLimit<apalis_core::worker::lifecycle::LifecycleService<apalis_core::task::task_fn::TaskFn<gridclear::jobs::Worker::consume::{{closure}}::{{closure}}, (alloc::string::String, i64), ()>>>', '2026-12-23 19:43:09.675072+00', NULL);
INSERT INTO apalis.workers VALUES ('gridclear-01a2a46d-88c3-71ab-806f-c81945a92f0b', 'gridclear-jobs', 'PgStorage', 'tower::limit::concurrency::service::ConcurrencyLimit<apalis_core::worker::lifecycle::LifecycleService<apalis_core::task::task_fn::TaskFn<gridclear::jobs::Worker::consume::{{closure}}::{{closure}}, (alloc::string::String, i64), ()>>>', '2026-12-23 19:43:09.695434+00', NULL);
INSERT INTO apalis.workers VALUES ('gridclear-01a2a46d-d406-7247-b998-7fc770009f39', 'gridclear-webhooks', 'PgStorage', 'tower::limit::concurrency::service::ConcurrencyLimit<apalis_core::worker::lifecycle::LifecycleService<apalis_core::task::task_fn::TaskFn<gridclear::jobs::Worker::consume::{{closure}}::{{closure}}, (alloc::string::String, i64), ()>>>', '2026-12-23 19:43:10+00', NULL);


--
-- Data for Name: access_keys; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.access_keys VALUES ('01a2a46d-88bd-756a-a8e1-651ba262d3d3', '2026-12-23T19:42:51.581Z', NULL, '319a831e7fb5ec0528865c64450c3c5349c1c11745ed4645630538c82339cba4', 'operator', NULL, 1);
INSERT INTO public.access_keys VALUES ('01a2a46d-88e3-761d-a1d8-ed6f57205e3a', '2026-12-23T19:42:51.619Z', NULL, '5033db8df57e2969f18e4e9658abd52d32de8366b154ed5c00e746f19ca72362', 'aggregator', 'acme', 0);
INSERT INTO public.access_keys VALUES ('01a2a46d-88e9-7522-9e3c-e5178fb67138', '2026-12-23T19:42:51.625Z', NULL, '6fb18cafac0d59e7d25ae2b1eda5b73570312cfa02fb3e2871ece745b615c210', 'viewer', NULL, 0);
INSERT INTO public.access_keys VALUES ('01a2a46d-88ee-73a5-8b2b-f8797fc3c48c', '2026-12-23T19:42:51.630Z', '2026-12-23T19:42:51.633Z', '668766d0c395d3ae2e865f8b4e7249c1473def54787141b1da8d7b1a72038fa3', 'viewer', NULL, 0);


--
-- Data for Name: bid_changes; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.bid_changes VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 1, '2026-12-23T19:42:51.646Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p1', 'p1', '{"format":1,"body":{"id":"p1","bus":"1","sell":[{"quantity":340.0,"price":0.2}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 2, '2026-12-23T19:42:51.646Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p2', 'p2', '{"format":1,"body":{"id":"p2","bus":"2","buy":[{"quantity":100.0,"price":1.9}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 3, '2026-12-23T19:42:51.646Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p3', 'p3', '{"format":1,"body":{"id":"p3","bus":"3","buy":[{"quantity":100.0,"price":1.8}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 4, '2026-12-23T19:42:51.646Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p4', 'p4', '{"format":1,"body":{"id":"p4","bus":"4","buy":[{"quantity":100.0,"price":1.7}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 5, '2026-12-23T19:42:51.646Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p5', 'p5', '{"format":1,"body":{"id":"p5","bus":"5","buy":[{"quantity":100.0,"price":1.6}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 1, '2026-12-23T19:42:51.655Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'plant', 'plant', '{"format":1,"body":{"id":"plant","bus":"1","sell":[{"quantity":80.0,"price":[20.4,43.7,20.9,37.7,42.9,43.3,25.3,25.6,30.7,38.3]}],"ramp_up":9.0,"ramp_down":9.0}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 2, '2026-12-23T19:42:51.655Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'local', 'local', '{"format":1,"body":{"id":"local","bus":"2","sell":[{"quantity":60.0,"price":66.0}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 3, '2026-12-23T19:42:51.655Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'island', 'island', '{"format":1,"body":{"id":"island","bus":"3","sell":[{"quantity":40.0,"price":110.0}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 4, '2026-12-23T19:42:51.655Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'town', 'town', '{"format":1,"body":{"id":"town","bus":"2","buy":[{"quantity":[9.9,9.3,9.5,13.0,15.0,24.1,23.9,24.9,22.7,18.6],"firm":true}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 5, '2026-12-23T19:42:51.655Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'village', 'village', '{"format":1,"body":{"id":"village","bus":"3","buy":[{"quantity":[8.4,7.7,6.5,8.3,12.4,16.1,18.3,18.5,17.7,14.6],"firm":true}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 6, '2026-12-23T19:42:51.655Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'pump', 'pump', '{"format":1,"body":{"id":"pump","bus":"2","buy":[{"quantity":8.0,"price":[36.5,31.9,69.5,51.3,46.2,39.5,53.8,63.1,48.2,46.9]}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 7, '2026-12-23T19:42:51.655Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'bus', 'bus', '{"format":1,"body":{"id":"bus","bus":"3","storage":{"energy":60.0,"charge":[11.0,11.0,11.0,0.0,0.0,0.0,0.0,11.0,11.0,11.0],"discharge":0.0,"efficiency_in":0.9,"initial":8.0,"final":47.0}}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 8, '2026-12-23T19:42:51.655Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'van', 'van', '{"format":1,"body":{"id":"van","bus":"2","storage":{"energy":30.0,"charge":[0.0,0.0,7.0,7.0,7.0,7.0,7.0,7.0,0.0,0.0],"discharge":[0.0,0.0,7.0,7.0,7.0,7.0,7.0,7.0,0.0,0.0],"efficiency_in":0.93,"efficiency_out":0.9,"initial":12.0,"final":21.0,"cycle_cost":3.0}}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-890c-71e4-828c-3f2163804cdd', 1, '2026-12-23T19:42:51.663Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'grid', 'grid', '{"format":1,"body":{"id":"grid","sell":[{"quantity":50.0,"price":0.3}],"backstop":true}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-890c-71e4-828c-3f2163804cdd', 2, '2026-12-23T19:42:51.663Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'home', 'home', '{"format":1,"body":{"id":"home","buy":[{"quantity":[1.2,0.8],"price":1.0}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8915-71c0-a219-da5d04b98c14', 1, '2026-12-23T19:42:51.671Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'd2', 'd2', '{"format":1,"body":{"id":"d2","bus":"2","buy":[{"quantity":100.0,"firm":true}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8915-71c0-a219-da5d04b98c14', 2, '2026-12-23T19:42:51.671Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'g1', 'g1', '{"format":1,"body":{"id":"g1","bus":"1","sell":[{"quantity":60.0,"price":3.333335},{"quantity":60.0,"price":3.3333366666666664},{"quantity":80.0,"price":3.3333366666666664}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8915-71c0-a219-da5d04b98c14', 3, '2026-12-23T19:42:51.671Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'g2', 'g2', '{"format":1,"body":{"id":"g2","bus":"2","sell":[{"quantity":200.0,"price":30.0}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 6, '2026-12-23T19:42:51.681Z', '01a2a46d-88e3-761d-a1d8-ed6f57205e3a', 'placed', 'roof', 'acme', '{"format":1,"body":{"id":"roof","bus":"5","owner":"acme","sell":[{"quantity":20.0,"price":0.2}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 7, '2026-12-23T19:42:51.687Z', '01a2a46d-88e3-761d-a1d8-ed6f57205e3a', 'replaced', 'roof', 'acme', '{"format":1,"body":{"id":"roof","bus":"5","owner":"acme","sell":[{"quantity":20.0,"price":0.1}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 8, '2026-12-23T19:42:51.690Z', '01a2a46d-88e3-761d-a1d8-ed6f57205e3a', 'placed', 'spare', 'acme', '{"format":1,"body":{"id":"spare","bus":"5","owner":"acme","sell":[{"quantity":20.0,"price":3.0}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 9, '2026-12-23T19:42:51.694Z', '01a2a46d-88e3-761d-a1d8-ed6f57205e3a', 'withdrawn', 'spare', 'acme', NULL);
INSERT INTO public.bid_changes VALUES ('01a2a46d-891c-7100-aa30-e1de5088a0bc', 1, '2026-12-23T19:42:51.698Z', '01a2a46d-88e3-761d-a1d8-ed6f57205e3a', 'placed', 'roof', 'acme', '{"format":1,"body":{"id":"roof","owner":"acme","sell":[{"quantity":20.0,"price":0.2}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-891c-7100-aa30-e1de5088a0bc', 2, '2026-12-23T19:42:51.701Z', '01a2a46d-88e3-761d-a1d8-ed6f57205e3a', 'replaced', 'roof', 'acme', '{"format":1,"body":{"id":"roof","owner":"acme","sell":[{"quantity":20.0,"price":0.1}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-891c-7100-aa30-e1de5088a0bc', 3, '2026-12-23T19:42:51.704Z', '01a2a46d-88e3-761d-a1d8-ed6f57205e3a', 'placed', 'spare', 'acme', '{"format":1,"body":{"id":"spare","owner":"acme","sell":[{"quantity":20.0,"price":3.0}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-891c-7100-aa30-e1de5088a0bc', 4, '2026-12-23T19:42:51.709Z', '01a2a46d-88e3-761d-a1d8-ed6f57205e3a', 'withdrawn', 'spare', 'acme', NULL);
INSERT INTO public.bid_changes VALUES ('01a2a46d-891c-7100-aa30-e1de5088a0bc', 5, '2026-12-23T19:42:51.716Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', '007', 'Müller', '{"format":1,"body":{"id":"007","owner":"Müller","buy":[{"quantity":2.5,"price":4.0}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 1, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p0', 'p0', '{"format":1,"body":{"id":"p0","bus":"b0","sell":[{"quantity":48.2,"price":2.0764}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 2, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p1', 'p1', '{"format":1,"body":{"id":"p1","bus":"b1","buy":[{"quantity":154.1,"price":0.8196}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 3, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p2', 'p2', '{"format":1,"body":{"id":"p2","bus":"b2","buy":[{"quantity":131.9,"price":0.862}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 4, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p3', 'p3', '{"format":1,"body":{"id":"p3","bus":"b3","buy":[{"quantity":82.5,"price":1.1076}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 5, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p4', 'p4', '{"format":1,"body":{"id":"p4","bus":"b4","sell":[{"quantity":13.2,"price":1.0871}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 6, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p5', 'p5', '{"format":1,"body":{"id":"p5","bus":"b5","sell":[{"quantity":194.6,"price":0.6709}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 7, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p6', 'p6', '{"format":1,"body":{"id":"p6","bus":"b6","buy":[{"quantity":152.2,"price":0.9856}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 8, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p7', 'p7', '{"format":1,"body":{"id":"p7","bus":"b7","buy":[{"quantity":49.8,"price":1.91}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 9, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p8', 'p8', '{"format":1,"body":{"id":"p8","bus":"b8","sell":[{"quantity":13.2,"price":0.707}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 10, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p9', 'p9', '{"format":1,"body":{"id":"p9","bus":"b9","buy":[{"quantity":199.8,"price":0.6243}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 11, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p10', 'p10', '{"format":1,"body":{"id":"p10","bus":"b10","buy":[{"quantity":171.3,"price":1.3114}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 12, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p11', 'p11', '{"format":1,"body":{"id":"p11","bus":"b11","buy":[{"quantity":163.1,"price":1.3606}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 13, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p12', 'p12', '{"format":1,"body":{"id":"p12","bus":"b12","buy":[{"quantity":78.9,"price":1.6216}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 14, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p13', 'p13', '{"format":1,"body":{"id":"p13","bus":"b13","sell":[{"quantity":15.0,"price":0.9936}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 15, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p14', 'p14', '{"format":1,"body":{"id":"p14","bus":"b14","sell":[{"quantity":80.7,"price":1.0541}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 16, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p15', 'p15', '{"format":1,"body":{"id":"p15","bus":"b15","sell":[{"quantity":34.2,"price":0.545}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 17, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p16', 'p16', '{"format":1,"body":{"id":"p16","bus":"b16","buy":[{"quantity":116.8,"price":0.8755}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 18, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p17', 'p17', '{"format":1,"body":{"id":"p17","bus":"b17","buy":[{"quantity":160.4,"price":1.3103}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 19, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p18', 'p18', '{"format":1,"body":{"id":"p18","bus":"b18","buy":[{"quantity":173.6,"price":1.5647}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 20, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p19', 'p19', '{"format":1,"body":{"id":"p19","bus":"b19","buy":[{"quantity":124.3,"price":0.6752}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 21, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p20', 'p20', '{"format":1,"body":{"id":"p20","bus":"b20","sell":[{"quantity":158.7,"price":0.6025}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 22, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p21', 'p21', '{"format":1,"body":{"id":"p21","bus":"b21","buy":[{"quantity":24.3,"price":2.0257}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 23, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p22', 'p22', '{"format":1,"body":{"id":"p22","bus":"b22","sell":[{"quantity":112.6,"price":1.6478}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 24, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p23', 'p23', '{"format":1,"body":{"id":"p23","bus":"b23","buy":[{"quantity":110.6,"price":1.3232}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 25, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p24', 'p24', '{"format":1,"body":{"id":"p24","bus":"b24","buy":[{"quantity":16.4,"price":0.4736}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 26, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p25', 'p25', '{"format":1,"body":{"id":"p25","bus":"b25","buy":[{"quantity":138.2,"price":1.2411}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 27, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p26', 'p26', '{"format":1,"body":{"id":"p26","bus":"b26","buy":[{"quantity":40.1,"price":2.0041}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 28, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p27', 'p27', '{"format":1,"body":{"id":"p27","bus":"b27","buy":[{"quantity":39.3,"price":1.1206}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 29, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p28', 'p28', '{"format":1,"body":{"id":"p28","bus":"b28","buy":[{"quantity":37.4,"price":1.5347}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 30, '2026-12-23T19:42:52.070Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'p29', 'p29', '{"format":1,"body":{"id":"p29","bus":"b29","buy":[{"quantity":62.5,"price":0.3683}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 1, '2026-12-23T19:43:10.947Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'solar', 'solar', '{"format":1,"body":{"id":"solar","sell":[{"quantity":[0.0,0.0,0.0,0.0,0.0,0.0,78.0,230.0,365.0,476.0,554.0,595.0,595.0,554.0,476.0,365.0,230.0,78.0,0.0,0.0,0.0,0.0,0.0,0.0],"price":-35.0}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 2, '2026-12-23T19:43:10.947Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'gas', 'gas', '{"format":1,"body":{"id":"gas","sell":[{"quantity":500.0,"price":50.0,"price_slope":0.05}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 3, '2026-12-23T19:43:10.947Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'town', 'town', '{"format":1,"body":{"id":"town","buy":[{"quantity":200.0,"price":300.0}]}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 4, '2026-12-23T19:43:10.947Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'battery0', 'battery0', '{"format":1,"body":{"id":"battery0","storage":{"energy":200.0,"charge":100.0,"discharge":100.0,"efficiency_in":0.93,"efficiency_out":0.93}}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 5, '2026-12-23T19:43:10.947Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'battery1', 'battery1', '{"format":1,"body":{"id":"battery1","storage":{"energy":200.0,"charge":50.0,"discharge":50.0,"efficiency_in":0.93,"efficiency_out":0.93}}}');
INSERT INTO public.bid_changes VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 6, '2026-12-23T19:43:10.947Z', '01a2a46d-88bd-756a-a8e1-651ba262d3d3', 'placed', 'battery2', 'battery2', '{"format":1,"body":{"id":"battery2","storage":{"energy":400.0,"charge":100.0,"discharge":100.0,"efficiency_in":0.93,"efficiency_out":0.93}}}');


--
-- Data for Name: bids; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.bids VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 'p1', 'p1', 1, 1);
INSERT INTO public.bids VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 'p2', 'p2', 2, 1);
INSERT INTO public.bids VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 'p3', 'p3', 3, 1);
INSERT INTO public.bids VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 'p4', 'p4', 4, 1);
INSERT INTO public.bids VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 'p5', 'p5', 5, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 'bus', 'bus', 7, 30);
INSERT INTO public.bids VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 'island', 'island', 3, 10);
INSERT INTO public.bids VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 'local', 'local', 2, 10);
INSERT INTO public.bids VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 'plant', 'plant', 1, 10);
INSERT INTO public.bids VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 'pump', 'pump', 6, 10);
INSERT INTO public.bids VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 'town', 'town', 4, 10);
INSERT INTO public.bids VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 'van', 'van', 8, 30);
INSERT INTO public.bids VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', 'village', 'village', 5, 10);
INSERT INTO public.bids VALUES ('01a2a46d-890c-71e4-828c-3f2163804cdd', 'grid', 'grid', 1, 2);
INSERT INTO public.bids VALUES ('01a2a46d-890c-71e4-828c-3f2163804cdd', 'home', 'home', 2, 2);
INSERT INTO public.bids VALUES ('01a2a46d-8915-71c0-a219-da5d04b98c14', 'd2', 'd2', 1, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8915-71c0-a219-da5d04b98c14', 'g1', 'g1', 2, 3);
INSERT INTO public.bids VALUES ('01a2a46d-8915-71c0-a219-da5d04b98c14', 'g2', 'g2', 3, 1);
INSERT INTO public.bids VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', 'roof', 'acme', 7, 1);
INSERT INTO public.bids VALUES ('01a2a46d-891c-7100-aa30-e1de5088a0bc', 'roof', 'acme', 2, 1);
INSERT INTO public.bids VALUES ('01a2a46d-891c-7100-aa30-e1de5088a0bc', '007', 'Müller', 5, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p0', 'p0', 1, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p1', 'p1', 2, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p10', 'p10', 11, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p11', 'p11', 12, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p12', 'p12', 13, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p13', 'p13', 14, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p14', 'p14', 15, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p15', 'p15', 16, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p16', 'p16', 17, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p17', 'p17', 18, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p18', 'p18', 19, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p19', 'p19', 20, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p2', 'p2', 3, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p20', 'p20', 21, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p21', 'p21', 22, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p22', 'p22', 23, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p23', 'p23', 24, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p24', 'p24', 25, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p25', 'p25', 26, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p26', 'p26', 27, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p27', 'p27', 28, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p28', 'p28', 29, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p29', 'p29', 30, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p3', 'p3', 4, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p4', 'p4', 5, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p5', 'p5', 6, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p6', 'p6', 7, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p7', 'p7', 8, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p8', 'p8', 9, 1);
INSERT INTO public.bids VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'p9', 'p9', 10, 1);
INSERT INTO public.bids VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 'battery0', 'battery0', 4, 72);
INSERT INTO public.bids VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 'battery1', 'battery1', 5, 72);
INSERT INTO public.bids VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 'battery2', 'battery2', 6, 72);
INSERT INTO public.bids VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 'gas', 'gas', 2, 24);
INSERT INTO public.bids VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 'solar', 'solar', 1, 24);
INSERT INTO public.bids VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', 'town', 'town', 3, 24);


--
-- Data for Name: gridclear_migrations; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.gridclear_migrations VALUES (1, 'initial', '2026-12-23 19:42:51.536743+00', true, '\x5dc7e719d7a8a78a644f5b532b6b24cab567f04313201c32f6bdf48bf7e18e17908a8282bd744d12f74ec8a24ac37ec8', 31391279);
INSERT INTO public.gridclear_migrations VALUES (2, 'programs', '2026-12-23 19:42:51.569438+00', true, '\xc9680494a2994a5b82a4ecd21eaa17d2088d87d7737069220fc0b53771b7f57524a95f74cad719b36d5530d3e7895cf7', 4308858);


--
-- Data for Name: job_checkpoints; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.job_checkpoints VALUES ('01a2a46d-8ab8-72f1-b8e8-8c72781f3969', '0.1.0', '{"1":{"seconds":18.667970828,"state":"[127,[127,{\"samples\":429194,\"players\":[[{\"count\":429194.0,\"mean\":8.441868987422711e-16,\"squares\":1.459469437941339e-23},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[4.814637577510439e-11,11.678160919542467,25.22868186560486,0.0],\"products\":[[2.0938009255248513e-24,0.0,0.0,0.0],[3.099077061386033e-11,5433.049343110363,0.0,0.0],[4.274193338691108e-11,3399.983161528501,3681.0944133214707,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53650.0,\"of\":[4.5361048250924796e-11,-67.25644074514287,-38.793340264149315,0.0],\"products\":[[1.8546940297087417e-24,0.0,0.0,0.0],[2.919791611553781e-11,5420.500735131359,0.0,0.0],[4.026925955461044e-11,3367.7341875624406,3632.7871335037016,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.510525286605116e-11,-2.425683709867217,-0.8138141233030174,0.0],\"products\":[[1.85065506187401e-24,0.0,0.0,0.0],[2.9033266212630638e-11,5434.985913660903,0.0,0.0],[4.004217726388895e-11,3383.4325321943547,3657.648206125518,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.3002046368201263e-11,-51.034482758618736,-58.83856899932425,0.0],\"products\":[[1.7779536408488417e-24,0.0,0.0,0.0],[2.767947812206058e-11,5413.378313098561,0.0,0.0],[3.81750562068456e-11,3350.228487871073,3606.4643942793737,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.618527782440651e-11,63.70511296076267,70.53869567346976,0.0],\"products\":[[1.9201253086313933e-24,0.0,0.0,0.0],[2.9728454691572025e-11,5440.599147062246,0.0,0.0],[4.1000969158046354e-11,3426.2453186852836,3728.9748494229743,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.501998773775995e-11,78.29726516052477,-18.4377784747937,0.0],\"products\":[[1.8126887642275333e-24,0.0,0.0,0.0],[2.8978382911661592e-11,5407.5789773324395,0.0,0.0],[3.9966483166981785e-11,3362.920747863091,3654.167599431279,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.510525286605116e-11,23.248513674199973,28.40974401837121,0.0],\"products\":[[1.8183433191961575e-24,0.0,0.0,0.0],[2.903326621263065e-11,5460.6571513537965,0.0,0.0],[4.0042177263888944e-11,3394.223355608256,3662.4566719607606,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.439471013029106e-11,-81.29369797859432,-85.70564588269943,0.0],\"products\":[[1.7722990858802175e-24,0.0,0.0,0.0],[2.8575905371221832e-11,5408.161685855171,0.0,0.0],[3.941139312299593e-11,3336.186854845324,3586.9848621911815,0.0],[0.0,0.0,0.0,0.0]]}]}],[{\"count\":429194.0,\"mean\":0.4199640203952498,\"squares\":1664907.4021953472},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[22381.402049300395,52.51525961157525,-13.409081601560167,-390.4920418994809],\"products\":[[213194.9900307709,0.0,0.0,0.0],[4437.76612704327,5423.896997720062,0.0,0.0],[88.10269280428207,3364.2924369093816,3631.4138301653666,0.0],[450141.22095538164,8836.000576883462,-764.5455299094922,1233947.6510140568]]},{\"count\":53650.0,\"of\":[22624.798669084794,136.52001585414357,80.38135624890056,664.85574733781],\"products\":[[219318.4563840334,0.0,0.0,0.0],[4518.791607340525,5459.948765923457,0.0,0.0],[33.93110918375835,3415.3865457268985,3704.8925969453144,0.0],[465623.822735132,8842.75646045343,-1026.3490072169327,1274017.9958409]]},{\"count\":53649.0,\"of\":[22680.932749067568,60.11890606421083,27.056135365443033,427.8055709109952],\"products\":[[218521.48931151693,0.0,0.0,0.0],[4546.854913624538,5440.457835947332,0.0,0.0],[119.25760915293823,3391.048191777613,3668.603110471813,0.0],[461325.50878339005,9101.747710912203,-622.4612275848239,1259583.1425983028]]},{\"count\":53649.0,\"of\":[22487.171809899097,68.2996432818091,70.53156627364446,-1010.7121426125063],\"products\":[[217000.8262713844,0.0,0.0,0.0],[4517.715164294488,5463.0989229646075,0.0,0.0],[133.15509409640018,3420.651555318919,3710.769945112144,0.0],[453784.65858957334,8819.746523373227,-700.7768692057634,1241378.8858567462]]},{\"count\":53649.0,\"of\":[21833.947251985595,28.956004756244347,44.27899962951555,-1410.2520953960627],\"products\":[[210030.60529908468,0.0,0.0,0.0],[4432.121322481224,5449.167969543455,0.0,0.0],[133.70140673676423,3409.412943303869,3695.839372244638,0.0],[446276.5616782197,8771.748596809617,-729.6790482158452,1227918.424920699]]},{\"count\":53649.0,\"of\":[22901.525081770185,-0.989298454219627,-16.01334669375622,562.8464766765775],\"products\":[[223411.4538050225,0.0,0.0,0.0],[4821.189574835651,5419.032115005676,0.0,0.0],[198.11282604380608,3372.381629090106,3640.1042791903774,0.0],[470329.79546534026,9721.085650599134,-362.14320908754695,1285266.7041600815]]},{\"count\":53649.0,\"of\":[22545.041748442338,113.73127229488912,90.92967118192573,58.85224706153025],\"products\":[[218520.27256649575,0.0,0.0,0.0],[4721.331797886634,5458.686758633881,0.0,0.0],[204.12389022968244,3428.566873374707,3727.012014184129,0.0],[459898.890601628,9423.77891582307,-504.6981596710299,1255966.7595580134]]},{\"count\":53649.0,\"of\":[22791.218409968216,10.815695600477309,58.642672912480485,-95.60098638346346],\"products\":[[220606.15920903365,0.0,0.0,0.0],[4354.291147103904,5457.816601888074,0.0,0.0],[15.793147079320827,3421.0661481422935,3704.403756051683,0.0],[461862.9240419358,8448.824848135755,-906.1960244902094,1253425.952184024]]}]}],[{\"count\":429194.0,\"mean\":0.5392578617472236,\"squares\":2369424.055492258},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[29125.528998126632,-119.3563218390789,-101.13545077954899,273.18982005908106],\"products\":[[315661.99037647445,0.0,0.0,0.0],[5422.9700690571035,5385.7847415352235,0.0,0.0],[-66.50869279727527,3338.644677446281,3607.5757720851007,0.0],[650344.2120060937,11017.044142528968,-1140.893777250055,1663629.5520393974]]},{\"count\":53650.0,\"of\":[28704.386077325613,-32.2219579865222,-57.90490811266615,-322.4867548895136],\"products\":[[311841.011158936,0.0,0.0,0.0],[5337.0789531169485,5413.966611730146,0.0,0.0],[-3.0196899562116037,3347.9128490724597,3606.363685987247,0.0],[638765.673272229,10534.247345052794,-1009.9501725906542,1629581.0751400422]]},{\"count\":53649.0,\"of\":[28547.25829253821,-66.72057074910627,-44.85223217665355,-1628.9479156231844],\"products\":[[304127.6304260312,0.0,0.0,0.0],[5283.965184404056,5434.30861567043,0.0,0.0],[-46.28345811465665,3360.5149539729177,3614.911115574395,0.0],[623402.962503583,10599.372432165264,-1131.6541424971506,1590224.018993424]]},{\"count\":53649.0,\"of\":[28949.1461524444,44.2520808561253,27.179569834390552,419.14825457409796],\"products\":[[314427.6559372402,0.0,0.0,0.0],[5402.463162044785,5447.731572976886,0.0,0.0],[51.35691416766625,3390.830665502142,3654.944897590686,0.0],[644317.3609337817,10418.906517326597,-1226.8097158796545,1649991.609577764]]},{\"count\":53649.0,\"of\":[29930.727912674345,53.33650416171396,92.405941178807,2257.6611528163203],\"products\":[[326165.73144033935,0.0,0.0,0.0],[5347.564225486589,5464.212430420155,0.0,0.0],[-106.00406429720877,3437.847268541082,3730.8740519261473,0.0],[667734.3874355027,10381.496913041057,-1582.0686774836145,1692387.914010427]]},{\"count\":53649.0,\"of\":[28714.294854629545,53.65041617122659,26.555977398891798,-203.78488793220964],\"products\":[[307957.8232241683,0.0,0.0,0.0],[5135.03827775517,5431.248151724701,0.0,0.0],[-213.6822303915531,3394.60625881381,3679.7635283291197,0.0],[631474.0730111849,10112.64613801591,-1652.4142186131141,1612329.8938211256]]},{\"count\":53649.0,\"of\":[28584.778212477104,-2.2449464922696913,-18.875336845757577,107.52324444709082],\"products\":[[304504.8433358621,0.0,0.0,0.0],[5068.164977108353,5416.674556977115,0.0,0.0],[-117.65755420053742,3372.6881599736803,3647.749691612295,0.0],[630234.2793045831,9954.416508708893,-1489.4626085848538,1643979.7083275367]]},{\"count\":53649.0,\"of\":[28890.11821452315,95.4577883472075,68.5581109130177,67.27325279415015],\"products\":[[309546.5733919729,0.0,0.0,0.0],[5409.332371212062,5454.280174357856,0.0,0.0],[-10.9783151305805,3415.182123651721,3705.96041571209,0.0],[635454.2965092963,10544.601797221294,-1326.5046375491602,1632380.550981682]]}]}],[{\"count\":429194.0,\"mean\":1.3130162475632685,\"squares\":6644529.839504601},{\"origin\":0.3732133799122863,\"folds\":[{\"count\":53650.0,\"of\":[50570.26560294934,-65.4205311137516,-18.787308982406532,-53.1094767219829],\"products\":[[877546.0090003994,0.0,0.0,0.0],[5109.0180710609575,5432.63856059724,0.0,0.0],[-2902.2069907725495,3382.641608125884,3661.174511783539,0.0],[1680180.6976195083,12363.127409291448,-5464.466789529299,3796296.382755414]]},{\"count\":53650.0,\"of\":[50853.38285529138,-70.57629805786546,-42.03613622659284,1941.4879289283517],\"products\":[[887448.2152261124,0.0,0.0,0.0],[5518.701281829541,5435.047817078514,0.0,0.0],[-2833.539341583956,3364.0088403649443,3625.653276549278,0.0],[1699345.6286108827,13139.546248778017,-5184.664028372903,3822312.1356873275]]},{\"count\":53649.0,\"of\":[50699.79369584754,42.397146254460324,61.7092644593599,1923.9056235214825],\"products\":[[877238.1878100018,0.0,0.0,0.0],[5066.014837066788,5454.010039385568,0.0,0.0],[-2909.190494201685,3422.267051861677,3726.857937260987,0.0],[1683997.04539008,11901.405758305233,-5632.811572111554,3797170.3634186503]]},{\"count\":53649.0,\"of\":[50012.43819248041,-41.78834720570565,-60.00078771720759,-255.68912510429033],\"products\":[[876649.2958158682,0.0,0.0,0.0],[5603.865145984636,5399.651016592646,0.0,0.0],[-2551.135615470004,3351.5639734954316,3619.714620618907,0.0],[1682542.669978751,12936.012946737595,-4731.864795821208,3795911.5018285993]]},{\"count\":53649.0,\"of\":[51059.24768231919,-67.92865636147283,-39.71934694973173,1916.412661927321],\"products\":[[890211.2044568259,0.0,0.0,0.0],[5221.569294853931,5415.255383173965,0.0,0.0],[-2886.541891983919,3369.418926354624,3644.3693045551177,0.0],[1711747.5093191294,12524.79398161352,-5327.709492750076,3867016.1211734414]]},{\"count\":53649.0,\"of\":[49349.65516853974,-47.505350772888136,41.72103464096101,-2460.566519614408],\"products\":[[862406.3057751157,0.0,0.0,0.0],[5352.216270685143,5456.8225377655135,0.0,0.0],[-2604.9685448907003,3419.1992585943594,3698.9441888105325,0.0],[1653686.7262914227,12678.292144147159,-4915.94331452327,3747295.3782209433]]},{\"count\":53649.0,\"of\":[50179.919306449876,-48.6183115338862,-83.70612988442572,-175.88654389669136],\"products\":[[868335.9660969353,0.0,0.0,0.0],[5116.450426933403,5402.422343217663,0.0,0.0],[-2860.9128583808924,3335.143593226935,3597.3746444667986,0.0],[1664804.5309898423,12539.160893274913,-5113.785185237416,3769016.149739327]]},{\"count\":53649.0,\"of\":[50633.04947471855,54.07847800237998,0.8805308697221754,1820.3638390834028],\"products\":[[883771.4273220793,0.0,0.0,0.0],[5619.926315090936,5430.4481528557935,0.0,0.0],[-2836.079469354469,3373.772661687786,3645.6853106278118,0.0],[1694135.1749699246,13287.085761960134,-5305.016156607849,3818237.812330373]]}]}],[{\"count\":429194.0,\"mean\":4.283586870762621,\"squares\":1139679.7044587063},{\"origin\":8.125007066873794,\"folds\":[{\"count\":53650.0,\"of\":[-206178.6493841043,-108.0745144669027,-37.88485899397147,381.83817301727254],\"products\":[[933739.8755448263,0.0,0.0,0.0],[-6430.546807700724,5424.490655214982,0.0,0.0],[-7912.354961834692,3377.432865452503,3651.5252090122813,0.0],[277312.1651619679,-14249.513457605277,-16694.801082312333,622690.6543523653]]},{\"count\":53650.0,\"of\":[-206345.2451757766,165.09552120491648,82.88946272167205,319.9710138248508],\"products\":[[937099.6763248281,0.0,0.0,0.0],[-7480.443774689409,5451.336117391024,0.0,0.0],[-8416.121567699742,3411.630030107719,3695.794926709165,0.0],[281166.19485796546,-14219.847200700746,-16707.175778891717,627423.615984279]]},{\"count\":53649.0,\"of\":[-206010.16913934195,28.099881093937917,1.9502789141534205,739.1896101625592],\"products\":[[933849.5174766054,0.0,0.0,0.0],[-6860.330986568853,5428.47332625458,0.0,0.0],[-8075.496415522232,3379.763318618539,3655.1362642629283,0.0],[278404.8177239038,-14042.311509716768,-16668.257981767212,625623.8328034409]]},{\"count\":53649.0,\"of\":[-206062.77406878993,-97.22711058263812,-28.955809509224586,442.32079318349554],\"products\":[[933279.0755721291,0.0,0.0,0.0],[-6408.530352675017,5429.439037666781,0.0,0.0],[-7946.952559124335,3379.908466728655,3649.612048664847,0.0],[277711.28856691514,-14119.098179931654,-16635.09766262884,622588.2372573469]]},{\"count\":53649.0,\"of\":[-205948.60934648255,-98.10225921521864,-74.8166186974425,599.8694796410223],\"products\":[[932833.661280694,0.0,0.0,0.0],[-6311.045202655706,5403.7715099562,0.0,0.0],[-7649.277934101716,3349.534123142515,3612.353436823124,0.0],[278642.36031055934,-14000.143153559478,-16486.8083717575,625489.8413092303]]},{\"count\":53649.0,\"of\":[-206302.46665395415,34.95838287752868,14.13878460370696,-615.5613941193263],\"products\":[[935336.3448825398,0.0,0.0,0.0],[-6974.1838536259875,5440.1666777419405,0.0,0.0],[-8089.785794089925,3384.093278718425,3646.538475489613,0.0],[282685.39809049794,-14137.835770817244,-16516.01709134825,623980.390868806]]},{\"count\":53649.0,\"of\":[-206090.265264919,82.03567181926458,-70.79665337201179,177.0566611092816],\"products\":[[934735.0256457496,0.0,0.0,0.0],[-6900.058049955259,5384.712546592746,0.0,0.0],[-7611.63417496939,3323.101764303454,3585.9711679815537,0.0],[281538.4081044653,-13551.36927290941,-16189.478162002702,628255.1153035637]]},{\"count\":53649.0,\"of\":[-205776.32061637103,-64.63733650415936,-125.60127479537825,1659.6245396775485],\"products\":[[932211.704307173,0.0,0.0,0.0],[-6328.056400501059,5381.357847870928,0.0,0.0],[-7390.297898405657,3310.010914245174,3564.479309710515,0.0],[275413.6116411668,-13936.251581485494,-16363.441827314817,627426.7986334043]]}]}],[{\"count\":429194.0,\"mean\":111.4757144332437,\"squares\":180328952.80117634},{\"origin\":108.04639195487857,\"folds\":[{\"count\":53650.0,\"of\":[179798.17483527493,94.92191835117112,77.98826381524205,-8805.616455810954],\"products\":[[23104425.890644707,0.0,0.0,0.0],[-249231.34570654941,5450.337227275218,0.0,0.0],[-191117.36158117894,3424.7990209768027,3729.0334318188434,0.0],[46203240.973846875,-539805.8540030548,-406938.7527770019,104257957.39474607]]},{\"count\":53650.0,\"of\":[178711.8461413217,60.88624653190799,65.37142791167459,-13285.213733923547],\"products\":[[23237265.70768166,0.0,0.0,0.0],[-250118.33354841033,5459.175430667265,0.0,0.0],[-190810.4618402751,3416.1574483294357,3698.1342989102823,0.0],[46565740.084291,-541514.3822983662,-406407.09212242,105149837.43919386]]},{\"count\":53649.0,\"of\":[188150.2354831529,-4.499405469677562,-52.81401936143854,7217.956255492063],\"products\":[[23169582.956502564,0.0,0.0,0.0],[-247135.184420349,5405.722055778865,0.0,0.0],[-187520.0554675169,3349.8302411288064,3619.13093948134,0.0],[46265698.64070809,-535484.3192790961,-398418.3352092766,104336361.66288194]]},{\"count\":53649.0,\"of\":[191358.232537495,-67.44351961949897,-54.04510750886981,17517.434569212794],\"products\":[[23169015.315209728,0.0,0.0,0.0],[-248175.67638893792,5414.585324173369,0.0,0.0],[-187968.12316400628,3356.9289913217194,3619.1578307753816,0.0],[46314571.816372134,-536893.4039108307,-399637.5885150143,104331069.13975868]]},{\"count\":53649.0,\"of\":[187402.69093826527,-26.549346016645064,-5.697869717655424,4695.538609100304],\"products\":[[23220909.802379243,0.0,0.0,0.0],[-250118.31405794722,5431.028237244694,0.0,0.0],[-189795.17876311817,3384.4883791743027,3660.4913101678308,0.0],[46414952.07985918,-540412.3663243441,-403550.88039325114,104628600.66578037]]},{\"count\":53649.0,\"of\":[187196.62664121878,-24.275862068963562,-25.03900863626919,8365.36013250933],\"products\":[[23226037.856625643,0.0,0.0,0.0],[-248955.322797576,5417.095504238529,0.0,0.0],[-189072.84133069002,3374.5850682437112,3662.484229450997,0.0],[46464958.110523,-538876.1710883239,-401105.41696282045,104793056.14380032]]},{\"count\":53649.0,\"of\":[180291.51714156644,33.92152199762351,1.4515699054275455,-5830.9911164802625],\"products\":[[23133114.45764172,0.0,0.0,0.0],[-248032.07752644812,5421.190540487678,0.0,0.0],[-189488.9196980355,3382.0987946434757,3669.3013439417227,0.0],[46262485.58826117,-536609.8328693783,-402571.80792583304,104277380.82533218]]},{\"count\":53649.0,\"of\":[178935.30806114344,5.564803804995787,18.637809672433274,-9153.349442645671],\"products\":[[23116030.69491327,0.0,0.0,0.0],[-249056.94667219397,5431.907352240478,0.0,0.0],[-189353.83646504115,3396.521842375724,3677.6216874785705,0.0],[46200276.93979639,-538598.4297449735,-402925.36478467874,104094785.23623663]]}]}],[{\"count\":429194.0,\"mean\":0.7109533403504302,\"squares\":2719537.2259553573},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[38978.657696424,-37.79627427665329,-10.84739693565179,-278.0630001941117],\"products\":[[373036.78632817836,0.0,0.0,0.0],[4658.73213700335,5418.141578492533,0.0,0.0],[-1099.2697819709103,3387.0212141343914,3676.7631992808056,0.0],[843405.7310276843,11908.249639075002,-2926.013517025098,2614922.257517664]]},{\"count\":53650.0,\"of\":[37923.76211827516,-22.452635751088494,-74.59033572305115,-853.3663291545384],\"products\":[[365609.06231914036,0.0,0.0,0.0],[4496.507642776865,5392.44602985863,0.0,0.0],[-1133.5597549033157,3341.4054680964814,3619.067998885262,0.0],[834198.6821955601,11562.60464106245,-2948.815682570528,2579818.1462794747]]},{\"count\":53649.0,\"of\":[37648.15741813425,-118.89655172413597,-101.87495448780368,-1176.9722056665114],\"products\":[[361481.361240162,0.0,0.0,0.0],[4562.917540632889,5386.053298005551,0.0,0.0],[-1033.3498262820472,3335.9773757178173,3596.4340699938275,0.0],[825091.7032881997,12297.157917122298,-2695.2947212624213,2559363.77972619]]},{\"count\":53649.0,\"of\":[38020.40314700045,122.44470868014476,76.6263754222261,-1924.3413915030944],\"products\":[[368006.4076965849,0.0,0.0,0.0],[4708.949426512599,5431.635317033348,0.0,0.0],[-1003.3779086445828,3420.776397320947,3725.8689807639444,0.0],[833577.8231157517,12164.234710422581,-2691.5404711254596,2560212.1784722363]]},{\"count\":53649.0,\"of\":[38589.496740877585,-114.67300832342293,-99.58963438632743,1143.3802589029474],\"products\":[[372180.5274458431,0.0,0.0,0.0],[4464.667557103955,5389.096207400828,0.0,0.0],[-1092.0983301788744,3339.4474035762096,3611.9587752998805,0.0],[849961.9561221307,11805.874846793353,-2903.63310639742,2629444.547082299]]},{\"count\":53649.0,\"of\":[38215.929418384185,150.07847800237988,115.20125836620784,-862.3534344821898],\"products\":[[367612.2625358337,0.0,0.0,0.0],[4797.73560111783,5484.783829906359,0.0,0.0],[-940.5553217076929,3432.4198398572444,3712.162326670105,0.0],[839365.9456821908,11992.126882715436,-3102.1837220086486,2602307.8907528548]]},{\"count\":53649.0,\"of\":[37150.50739306851,32.24732461355705,1.2178359791775257,-2751.9535064231113],\"products\":[[355585.0901079675,0.0,0.0,0.0],[4408.541377722215,5421.744805812679,0.0,0.0],[-1106.4875085072408,3380.2679258981025,3655.937786763907,0.0],[815948.1299993112,11371.537119237208,-3125.4645806326466,2563318.841033156]]},{\"count\":53649.0,\"of\":[38609.99402619848,-69.52675386444491,-75.49181562275369,607.675342313655],\"products\":[[372963.83225884545,0.0,0.0,0.0],[4738.07960874471,5409.598474533692,0.0,0.0],[-979.0316127120092,3343.1291903371216,3602.1920882622753,0.0],[854151.8634018374,12045.85584205753,-2840.1447707128013,2658759.5642096805]]}]}],[{\"count\":429194.0,\"mean\":23.21671061557399,\"squares\":23069432.240506325},{\"origin\":25.622603893933736,\"folds\":[{\"count\":53650.0,\"of\":[-126885.77972581939,-25.877130400315238,-6.571566112211663,4214.446169551287],\"products\":[[3175471.3094230066,0.0,0.0,0.0],[-44748.87538576872,5426.776215456716,0.0,0.0],[-39920.08452955188,3385.6354521197763,3668.730609634755,0.0],[5778560.55653496,-77502.48053317326,-71489.45943312727,13638844.095194805]]},{\"count\":53650.0,\"of\":[-126956.04422416787,6.103844629411332,-48.647641651196906,3914.5657255504984],\"products\":[[3188237.801822043,0.0,0.0,0.0],[-44637.73678863932,5411.139514720612,0.0,0.0],[-39415.154654335565,3347.4339363561594,3603.794477240417,0.0],[5813942.789008324,-76577.8527055812,-70702.52014094619,13690750.497042883]]},{\"count\":53649.0,\"of\":[-130038.45706869972,17.778834720572792,11.422450754032484,-1628.5699601514464],\"products\":[[3176864.476974344,0.0,0.0,0.0],[-45616.08222444,5444.031031513638,0.0,0.0],[-40047.739796931,3386.2296427642805,3657.1807854946587,0.0],[5731671.110597148,-78333.97077683503,-71479.36806442236,13450406.672183974]]},{\"count\":53649.0,\"of\":[-130492.1800663567,80.95124851367564,32.42189021269957,19.858508852431896],\"products\":[[3217232.876630101,0.0,0.0,0.0],[-44700.79249782505,5441.617884075302,0.0,0.0],[-39666.95685535032,3391.9557559320874,3673.1556540494407,0.0],[5847767.50037767,-77212.87634095873,-71376.76049739859,13766502.23136599]]},{\"count\":53649.0,\"of\":[-129762.87320015923,189.27942925089317,83.04438354601709,-39.16700623130144],\"products\":[[3229993.476191851,0.0,0.0,0.0],[-45259.9152214667,5468.656416143887,0.0,0.0],[-40242.09578293944,3404.2891074454064,3680.3922574439102,0.0],[5873821.884823103,-77440.07774019444,-71549.4536500765,13803055.382722083]]},{\"count\":53649.0,\"of\":[-130319.82334524732,-48.76099881093718,-59.303017042663654,-1680.2183272683187],\"products\":[[3183258.1315544294,0.0,0.0,0.0],[-44782.27961716764,5412.729307493531,0.0,0.0],[-39103.627234454274,3351.405732070087,3617.261015448314,0.0],[5777261.634089469,-77857.13343036587,-70496.20851181453,13517970.49074235]]},{\"count\":53649.0,\"of\":[-129523.86031320145,-8.370986920331422,13.397726410334132,-263.53018094131187],\"products\":[[3188175.2605534713,0.0,0.0,0.0],[-45739.28817469771,5443.275612757395,0.0,0.0],[-40196.911068296526,3393.2304181719924,3670.350907521106,0.0],[5803218.54370029,-79548.633965051,-72271.36529268093,13704842.706480153]]},{\"count\":53649.0,\"of\":[-128615.94176868229,43.90011890606649,32.18558825888703,478.63853143382767],\"products\":[[3194512.1801971775,0.0,0.0,0.0],[-45057.68750549061,5447.645941759117,0.0,0.0],[-40130.656549694686,3396.8441141879,3673.937284414989,0.0],[5821407.789383354,-78293.98334856286,-72405.63377582768,13781174.809197498]]}]}],[{\"count\":429194.0,\"mean\":9.59918393619292,\"squares\":2365035.779204297},{\"origin\":8.39058,\"folds\":[{\"count\":53650.0,\"of\":[65042.16928743707,-61.28260007926902,-15.16607939776219,-175.37617576520978],\"products\":[[376086.7456206935,0.0,0.0,0.0],[-15804.146084972906,5429.863765289573,0.0,0.0],[-16552.895856685787,3385.0854965899334,3663.2292144846997,0.0],[587453.5052108475,-30444.557072851916,-32876.08536498084,1265390.2204228668]]},{\"count\":53650.0,\"of\":[65107.97137161234,-76.3028141101846,-1.1611143348142408,143.52081984022405],\"products\":[[375432.3939560956,0.0,0.0,0.0],[-16080.86009414422,5429.3434327296245,0.0,0.0],[-16758.8694237432,3397.9077877580835,3681.2069062117134,0.0],[585967.5594043684,-31097.499782707488,-33338.89951464188,1262686.6752485447]]},{\"count\":53649.0,\"of\":[64775.70383176011,-71.0202140309137,-61.85750904606067,-157.59718717932162],\"products\":[[372261.7894428965,0.0,0.0,0.0],[-15907.024375053497,5411.933923480669,0.0,0.0],[-16438.364442799953,3353.733747554001,3620.0827616552156,0.0],[580899.3476045424,-30682.735969049503,-32549.38550958927,1250867.6722358037]]},{\"count\":53649.0,\"of\":[64684.0748889854,-0.4280618311514708,40.493903366447,-656.1044401121346],\"products\":[[373745.14311326167,0.0,0.0,0.0],[-15751.101666830855,5447.7737702553795,0.0,0.0],[-16598.20128645222,3411.8801710662287,3696.1994174672936,0.0],[583880.3617403026,-30542.81511784035,-33069.36266242104,1256925.1323835643]]},{\"count\":53649.0,\"of\":[64857.46616599172,9.074910820453752,13.861908603715886,-299.3257993142364],\"products\":[[375075.98506528535,0.0,0.0,0.0],[-16002.834528088155,5422.934171849657,0.0,0.0],[-16678.973882885683,3394.9777122598766,3682.5404522973395,0.0],[586444.8809967447,-31106.640107396346,-33311.52375175977,1263281.3568168466]]},{\"count\":53649.0,\"of\":[64909.187160215035,-28.356718192625575,-77.16304661876902,-80.14671947265558],\"products\":[[371837.20214759395,0.0,0.0,0.0],[-15588.325357731226,5408.504904462767,0.0,0.0],[-16345.23329303836,3333.4018671034655,3588.45130379146,0.0],[579319.138177204,-30059.231781547223,-32264.58505158689,1248810.9533001392]]},{\"count\":53649.0,\"of\":[64672.35033055104,-53.269916765753216,8.97887264728747,-285.4838389990863],\"products\":[[372763.8952305185,0.0,0.0,0.0],[-16062.672312697547,5431.380745889302,0.0,0.0],[-16684.017211142243,3402.6916846536587,3695.2135080970697,0.0],[581880.0935483618,-31030.33856294666,-33198.39894317982,1252442.7156343146]]},{\"count\":53649.0,\"of\":[64676.63475382941,-49.79785969084235,-30.415597847476338,-698.9721942508525],\"products\":[[374766.3755772733,0.0,0.0,0.0],[-15922.475637232297,5420.662667313271,0.0,0.0],[-16499.525975566314,3370.1345115498866,3632.4781241991204,0.0],[584916.6704841712,-30876.631878668937,-32871.92783516592,1259739.6219264562]]}]}],[{\"count\":429194.0,\"mean\":0.019304307013629403,\"squares\":9540.38396367126},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[1048.6109154848816,-23.812921125642315,17.197294832255977,37.040706583327086],\"products\":[[1238.8790602315603,0.0,0.0,0.0],[334.34463199078675,5442.601220417027,0.0,0.0],[67.012884557643,3398.24450488744,3671.578182096079,0.0],[4348.732487185191,1307.734379484906,247.28125865757494,17802.5112724532]]},{\"count\":53650.0,\"of\":[1080.1956909174435,72.37732857709247,9.729219519072906,163.354376028398],\"products\":[[1250.1170658985184,0.0,0.0,0.0],[361.2292455827488,5427.674121663726,0.0,0.0],[82.36230425376462,3380.865839180331,3666.6713451624305,0.0],[4423.797586552671,1395.934933335027,296.85860307063376,18142.908492257826]]},{\"count\":53649.0,\"of\":[999.3341276815336,-63.16290130796482,-57.44738184260052,-100.42242604895155],\"products\":[[1156.06593038358,0.0,0.0,0.0],[330.61852264071644,5404.421782384462,0.0,0.0],[76.22696925203502,3357.3014251755194,3629.522097406914,0.0],[4100.117224301291,1276.2423476100066,270.97402637531366,17050.893134871603]]},{\"count\":53649.0,\"of\":[1061.9907787554598,16.94173602853897,17.701658147339153,141.29997223540195],\"products\":[[1240.2457201617472,0.0,0.0,0.0],[353.3348893568374,5437.82130534634,0.0,0.0],[79.74210592990251,3394.6289407838417,3683.354198170378,0.0],[4385.033894345207,1386.1610166923847,279.527918438417,17970.179984943483]]},{\"count\":53649.0,\"of\":[1023.4254472818068,-66.2925089179534,-30.05056165463736,-97.38523677145041],\"products\":[[1212.3081344032767,0.0,0.0,0.0],[337.2058032804896,5430.142486508188,0.0,0.0],[74.84057411812343,3373.7575002676144,3643.1349415679315,0.0],[4257.732614507718,1339.162325603755,286.7658509920848,17477.046488375578]]},{\"count\":53649.0,\"of\":[1044.6584789539133,20.337693222355952,-78.21169002414754,15.130309625680258],\"products\":[[1219.72575431668,0.0,0.0,0.0],[345.21469966789704,5400.262258800485,0.0,0.0],[76.05349869035166,3325.369326589678,3582.5192354617056,0.0],[4273.454900932845,1335.8418385997566,292.6869737714682,17505.489458931628]]},{\"count\":53649.0,\"of\":[979.7587493258778,-130.61593341260223,-61.06529065612928,-80.52810250348101],\"products\":[[1126.583692859103,0.0,0.0,0.0],[318.167898191628,5411.377576946074,0.0,0.0],[64.13230389868389,3368.7653148414583,3655.1894838609956,0.0],[4050.0682765845686,1295.0792590680376,255.90914359168406,17016.365330400935]]},{\"count\":53649.0,\"of\":[1047.318556006838,50.12128418549558,81.46674735779493,34.79081425214482],\"products\":[[1256.400440253228,0.0,0.0,0.0],[344.1905848790693,5472.606521783181,0.0,0.0],[76.61105870360198,3430.4131393045777,3724.3624399229298,0.0],[4367.9765351585065,1345.9229146462064,287.1308789227381,17747.965549167675]]}]}],[{\"count\":429194.0,\"mean\":4.541568327173073,\"squares\":39292591.14691625},{\"origin\":0.6483583103478878,\"folds\":[{\"count\":53650.0,\"of\":[208624.19352731094,-67.96987713039834,-28.25144194412619,905.234971277371],\"products\":[[5664984.791033367,0.0,0.0,0.0],[-5753.173974693608,5431.289092234123,0.0,0.0],[-15329.587205835114,3371.931500677795,3628.1851553256606,0.0],[9553571.894228654,-1510.7803182250464,-26906.4640405643,21200818.102640186]]},{\"count\":53650.0,\"of\":[208923.48002961098,24.139516448673568,114.71891811933263,-448.78918509114965],\"products\":[[5777025.919878386,0.0,0.0,0.0],[-4685.55935871111,5488.97331486511,0.0,0.0],[-15330.317885900997,3456.190602069342,3751.338439057708,0.0],[9758586.59628241,559.8176031291276,-27078.234993300106,21631118.95535414]]},{\"count\":53649.0,\"of\":[207802.9527797445,13.793103448277522,-41.769675097099906,-3082.21915075598],\"products\":[[5703502.309059836,0.0,0.0,0.0],[-6444.307521494985,5407.2980743627095,0.0,0.0],[-15543.267034418657,3353.0132140467617,3621.9418865799034,0.0],[9597672.304444797,-2272.6215504637335,-26068.97503878256,21339278.111570477]]},{\"count\":53649.0,\"of\":[206960.68275359902,37.38406658739735,-5.572368883193585,-2425.670392465484],\"products\":[[5683851.097958969,0.0,0.0,0.0],[-6487.828518347379,5418.391705701126,0.0,0.0],[-16070.005496039052,3376.460072439172,3659.3721484536186,0.0],[9567210.028739927,-3912.560755319343,-28334.72779929761,21197526.180356327]]},{\"count\":53649.0,\"of\":[205027.60525057936,62.43043995243899,54.19443937026563,-8740.010675253823],\"products\":[[5615796.5314050745,0.0,0.0,0.0],[-6599.687939467951,5458.4191271455975,0.0,0.0],[-15377.39517559443,3406.8435733405613,3680.5378428892773,0.0],[9451623.684771666,-3777.051311856896,-27062.46363960696,21063745.859837808]]},{\"count\":53649.0,\"of\":[213772.15781063124,-69.43162901307792,-47.659346532200814,10833.878196814903],\"products\":[[5893977.033286067,0.0,0.0,0.0],[-4834.43854296983,5421.654227951826,0.0,0.0],[-15338.093466330838,3360.9054565313218,3620.21586250856,0.0],[9966857.05027833,102.71150777134787,-26542.433190425894,21962356.60991883]]},{\"count\":53649.0,\"of\":[210500.12682372157,-54.573127229486666,-55.322654682987704,6433.808538340856],\"products\":[[5791933.532775883,0.0,0.0,0.0],[-5832.550405457126,5418.505327679756,0.0,0.0],[-16152.780020962588,3355.3087656857306,3621.8863963122026,0.0],[9793207.855277145,-1783.8736271777009,-28023.872735207042,21599654.531788647]]},{\"count\":53649.0,\"of\":[209331.18098607156,21.793103448277726,-44.126592646883346,222.74704026167774],\"products\":[[5666849.542721442,0.0,0.0,0.0],[-6544.121867703194,5426.438536687208,0.0,0.0],[-16000.500320936973,3347.7093453297975,3606.9937908180564,0.0],[9515718.091346275,-3753.1923732399277,-27614.42412363937,21078772.38978948]]}]}],[{\"count\":429194.0,\"mean\":8.19533068567965,\"squares\":45795962.31124082},{\"origin\":3.582555310761535,\"folds\":[{\"count\":53650.0,\"of\":[248138.32407551055,-12.445501387235712,-16.69136624441375,2295.9481492854657],\"products\":[[6901724.479803306,0.0,0.0,0.0],[-11032.705007914083,5413.458163178578,0.0,0.0],[-19513.063583532767,3378.433520644682,3664.200836031656,0.0],[10968417.44349483,-13312.42505269456,-35392.07091892037,24015582.289122913]]},{\"count\":53650.0,\"of\":[248408.2157706063,-56.30757035275295,-36.92631066550125,3048.696367159448],\"products\":[[6940962.531503983,0.0,0.0,0.0],[-12333.390526324054,5439.344700495429,0.0,0.0],[-20079.115654090307,3362.9645158597923,3618.9448425489477,0.0],[11051974.574705282,-15563.981902467045,-36435.02918434482,24181385.463971417]]},{\"count\":53649.0,\"of\":[246078.22309237145,51.31034482758813,31.66062241348188,-388.42594537862095],\"products\":[[6877478.099713347,0.0,0.0,0.0],[-10374.769719492,5440.430267460877,0.0,0.0],[-19180.06221757858,3396.2980076810577,3675.372617342603,0.0],[10964339.442417957,-13438.59428041184,-36122.324403665305,24034054.690184843]]},{\"count\":53649.0,\"of\":[247491.6905925164,-47.17241379310136,51.7661470249376,-184.77282072441585],\"products\":[[6829486.765439431,0.0,0.0,0.0],[-12107.515299500294,5451.131756685107,0.0,0.0],[-19523.672965714355,3426.5238664995077,3707.782597713342,0.0],[10783752.109016353,-13993.444261466371,-35539.306364315984,23605586.054656226]]},{\"count\":53649.0,\"of\":[247691.86374359694,-18.61593341260273,16.110915428778,-1250.3019654805883],\"products\":[[6830677.06215096,0.0,0.0,0.0],[-11834.828059198167,5425.890183203938,0.0,0.0],[-19611.061236879697,3401.63250607325,3691.6108842444673,0.0],[10765347.841724636,-14578.839989773036,-35935.517878736624,23554489.97992932]]},{\"count\":53649.0,\"of\":[245895.24914173206,-11.881093935789083,30.279221771858737,-3082.946208763561],\"products\":[[6775617.837417108,0.0,0.0,0.0],[-12165.576701812086,5442.133028692504,0.0,0.0],[-20017.735006111965,3409.1240515898903,3701.9035655915523,0.0],[10718677.315934172,-15256.103560279586,-36248.2569569113,23528110.881703336]]},{\"count\":53649.0,\"of\":[250970.49598635704,-68.85136741973615,-15.357094976909366,3372.5309160785337],\"products\":[[7021885.049298265,0.0,0.0,0.0],[-10934.387705048994,5441.231563315471,0.0,0.0],[-18835.522062661596,3381.169450136491,3640.500861344846,0.0],[11145822.582046777,-11581.771036199136,-33657.03837331796,24348466.93814316]]},{\"count\":53649.0,\"of\":[245101.4518599145,-92.12841854934416,-37.46726474497845,-6458.797954807039],\"products\":[[6750390.22597089,0.0,0.0,0.0],[-12175.96065106739,5431.394168183031,0.0,0.0],[-19551.200040602096,3369.6771213304355,3625.417499091549,0.0],[10671311.957813982,-15036.2824512483,-35356.46416852882,23464915.531058703]]}]}],[{\"count\":429194.0,\"mean\":29.727447091815424,\"squares\":35643550.30721892},{\"origin\":32.38837633255761,\"folds\":[{\"count\":53650.0,\"of\":[-141988.0042539827,86.6270313119319,66.14566998010493,-66.96275824908315],\"products\":[[4856376.264982916,0.0,0.0,0.0],[-57282.495528072424,5434.59688833402,0.0,0.0],[-46640.89435099157,3420.9265001177373,3733.4235815236007,0.0],[8421326.971977303,-88539.86418319296,-74966.15037083627,18269328.384451512]]},{\"count\":53650.0,\"of\":[-142482.6893386786,44.952833927864944,54.92214489849624,-636.0605708842031],\"products\":[[4812440.943180674,0.0,0.0,0.0],[-57514.547162967545,5446.599284364264,0.0,0.0],[-46412.024599889206,3415.813112196576,3710.444075146041,0.0],[8319799.409872349,-89376.48666882497,-74492.15692156693,18023071.109825075]]},{\"count\":53649.0,\"of\":[-140281.54887574993,28.51843043995448,-30.015226947366184,-721.7754819727561],\"products\":[[4871514.632504555,0.0,0.0,0.0],[-57608.03755956588,5416.228092276381,0.0,0.0],[-45522.33981646564,3357.894922994263,3620.987743400372,0.0],[8466034.905141152,-89604.75722087856,-73772.71429502855,18391518.21577897]]},{\"count\":53649.0,\"of\":[-142426.38812065308,-96.21878715814317,-32.486556315644584,-1334.578344927266],\"products\":[[4832250.764869494,0.0,0.0,0.0],[-56748.41086013889,5417.479261189444,0.0,0.0],[-45666.63716300489,3380.1389734917902,3657.491925901973,0.0],[8386724.2684167875,-88455.39574913308,-73696.458334703,18245768.532531243]]},{\"count\":53649.0,\"of\":[-144181.75292554926,91.46254458977563,39.798336493877045,-4692.359353175781],\"products\":[[4846908.698689458,0.0,0.0,0.0],[-58064.26357024951,5431.988609901858,0.0,0.0],[-46213.14551875912,3398.3819545705474,3688.2394788680213,0.0],[8387423.395845822,-91160.39363858855,-74825.33228312644,18153645.036611255]]},{\"count\":53649.0,\"of\":[-144646.6562991977,16.99881093935967,0.42204106082543547,-5066.164610589336],\"products\":[[4780331.348596683,0.0,0.0,0.0],[-57688.31038241859,5450.876642616815,0.0,0.0],[-45284.13858671822,3375.3371531772236,3629.4865120540844,0.0],[8259158.774070461,-89664.08807865818,-73438.38974784462,17934032.916757885]]},{\"count\":53649.0,\"of\":[-140530.16307353665,-73.26516052318473,-90.77395098791413,2363.8774633709127],\"products\":[[4845962.744112379,0.0,0.0,0.0],[-58125.975202296984,5395.597091773516,0.0,0.0],[-45166.04324910056,3334.014678874552,3591.6098232757918,0.0],[8410083.079186326,-91825.64762883935,-73828.48605287966,18297243.858249083]]},{\"count\":53649.0,\"of\":[-145517.6616637575,51.83353151010882,28.701570254931344,-7236.3810640734155],\"products\":[[4836692.093898666,0.0,0.0,0.0],[-57543.779133287986,5428.8723454091505,0.0,0.0],[-46043.034957946635,3398.6027791053366,3693.086582099944,0.0],[8348864.246538212,-88755.83238149644,-73958.82104919456,18093664.264193505]]}]}],[{\"count\":429194.0,\"mean\":5.739522218097887,\"squares\":1845516.106418148},{\"origin\":5.366134505191127,\"folds\":[{\"count\":53650.0,\"of\":[19643.331224096826,59.44034879112339,-10.664850670336875,-750.9949277300797],\"products\":[[236966.87019629183,0.0,0.0,0.0],[-12452.823792568053,5420.13658377803,0.0,0.0],[-12788.73419252498,3367.334623297818,3641.697824558979,0.0],[450246.06272525346,-25854.076664150754,-26309.262339681874,996425.9184169747]]},{\"count\":53650.0,\"of\":[20033.982796625096,33.21442726912612,16.09561361496196,51.52443700976076],\"products\":[[237693.99828607714,0.0,0.0,0.0],[-12483.661570312037,5434.98655712667,0.0,0.0],[-12906.176061511256,3388.7464429341217,3666.961140765865,0.0],[450770.80978933815,-25844.09754077779,-26513.27509321497,993573.3109092186]]},{\"count\":53649.0,\"of\":[19389.272389163463,119.24851367419933,89.73635070835408,-1165.9704410834615],\"products\":[[238766.82721470163,0.0,0.0,0.0],[-12671.36381108479,5490.154587309237,0.0,0.0],[-12947.261153391171,3418.811777365251,3694.703779072511,0.0],[453316.6485974818,-26139.891845445523,-26601.091154510814,999412.7268458598]]},{\"count\":53649.0,\"of\":[20495.885783898302,-81.45541022591942,-77.13835800935612,544.1531056453314],\"products\":[[239666.5867012787,0.0,0.0,0.0],[-12258.719745261891,5413.43495819436,0.0,0.0],[-12647.60647334452,3342.9021474586275,3598.4515849314816,0.0],[454065.316658697,-25066.89382631357,-25740.03583185279,999605.7322218252]]},{\"count\":53649.0,\"of\":[20597.09440343817,-15.486325802613774,-74.82779434398951,995.0144592978072],\"products\":[[239676.22881778103,0.0,0.0,0.0],[-12345.018362826668,5395.2484137610545,0.0,0.0],[-12729.427074208661,3336.8188745403017,3602.0809803270686,0.0],[454069.95045006904,-25620.41352747546,-26169.056991470177,999946.4874248985]]},{\"count\":53649.0,\"of\":[20551.531467744047,-35.824019024968266,-41.69699500483838,408.96117478426424],\"products\":[[237801.73219812106,0.0,0.0,0.0],[-12485.499129586191,5410.076700302517,0.0,0.0],[-12806.6049920362,3363.8408071552794,3639.995192535791,0.0],[451148.0964195554,-25606.32427614777,-26202.831329381595,994967.3937550364]]},{\"count\":53649.0,\"of\":[19309.90599341664,-93.74554102259015,0.15283343879096378,-1318.7494442612676],\"products\":[[235603.86864175746,0.0,0.0,0.0],[-12780.045729534375,5414.888848986467,0.0,0.0],[-12983.040722402142,3405.980213168284,3702.999722936695,0.0],[446973.93315453874,-26289.536276387877,-26604.40570204465,984713.303790463]]},{\"count\":53649.0,\"of\":[20234.761994921675,29.85017835909793,22.858654562722162,566.5455191601326],\"products\":[[239177.52832890445,0.0,0.0,0.0],[-12175.748771343124,5437.433144676583,0.0,0.0],[-12797.486458756823,3395.1601325386755,3677.3989735466353,0.0],[454527.74526357034,-25200.28360519463,-26330.14420908723,1001633.2960610442]]}]}],[{\"count\":429194.0,\"mean\":24.057031358349377,\"squares\":26956285.107358605},{\"origin\":19.632570000000044,\"folds\":[{\"count\":53650.0,\"of\":[240050.35155226628,-33.16369401505952,8.94782595332886,9496.3306694635],\"products\":[[4438910.853733289,0.0,0.0,0.0],[-63605.52007255552,5435.726200917471,0.0,0.0],[-56158.61483239974,3396.5307073325803,3678.1702735851063,0.0],[6656903.353973721,-128010.59502994781,-112205.75492835778,14652847.140916344]]},{\"count\":53650.0,\"of\":[238759.71159742074,-49.6678557273072,-37.889152846853605,3355.234334793449],\"products\":[[4404008.628781383,0.0,0.0,0.0],[-63487.62452044806,5408.746093529694,0.0,0.0],[-55868.51815026133,3370.356500874961,3650.5256991342476,0.0],[6574901.767778336,-126491.19692792285,-110632.7707524074,14510953.54873152]]},{\"count\":53649.0,\"of\":[237251.72287720253,-84.48989298454015,-38.63348809817418,2478.888725036553],\"products\":[[4418055.018386341,0.0,0.0,0.0],[-64288.49318838351,5427.278772274855,0.0,0.0],[-55869.390104548715,3369.737591916076,3631.558924420016,0.0],[6623381.391002259,-128675.59863699437,-111161.62287290794,14628331.4997267]]},{\"count\":53649.0,\"of\":[237687.0957225482,-61.935790725324935,-52.180042158076105,-822.3207462754323],\"products\":[[4415299.020524297,0.0,0.0,0.0],[-62760.898806741214,5418.510213997924,0.0,0.0],[-55678.08586792541,3361.6927055794044,3641.960198317135,0.0],[6608932.5177147435,-124981.30332598957,-110041.11431844914,14632499.327487351]]},{\"count\":53649.0,\"of\":[237452.97586696758,-103.99048751486161,-62.83417530846359,2190.324333796502],\"products\":[[4449970.0884246845,0.0,0.0,0.0],[-63653.5805306691,5405.8970281967095,0.0,0.0],[-55963.62391578082,3361.3456769483982,3637.1118959281594,0.0],[6695616.952226679,-127317.35414285105,-111310.27628355917,14795033.787882205]]},{\"count\":53649.0,\"of\":[235106.4889848262,-27.09155766943943,40.84429153407412,-5198.994192223912],\"products\":[[4401458.7258008,0.0,0.0,0.0],[-64190.54838561491,5451.828117348924,0.0,0.0],[-56500.63459647526,3418.9517954362254,3715.340380894639,0.0],[6599171.202876005,-128158.24695387839,-112450.1419009691,14621300.527907785]]},{\"count\":53649.0,\"of\":[237280.83216940894,-18.653983353149087,36.66595884410056,908.7584649437408],\"products\":[[4430347.910763808,0.0,0.0,0.0],[-63809.859574442744,5445.303042685059,0.0,0.0],[-56402.80972602913,3413.21976456246,3700.0560301784094,0.0],[6635971.500138751,-127831.74234342894,-112440.51471978912,14666592.295591874]]},{\"count\":53649.0,\"of\":[235363.08946474205,49.93103448276032,92.5104946472636,-2503.194016720187],\"products\":[[4400075.793101255,0.0,0.0,0.0],[-64143.78210814975,5460.938295623187,0.0,0.0],[-56598.46548173711,3441.4283681247084,3746.964329509472,0.0],[6597238.825371298,-128829.99883173403,-113199.30512609148,14610601.30981691]]}]}],[{\"count\":429194.0,\"mean\":28.080173207628576,\"squares\":16465639.798016356},{\"origin\":29.745514640990976,\"folds\":[{\"count\":53650.0,\"of\":[-91141.59593218155,101.04795877923297,127.39700728609208,-2349.6795461961387],\"products\":[[2231337.613187374,0.0,0.0,0.0],[-51873.26852204401,5467.977982034168,0.0,0.0],[-53853.59445362092,3455.495851286178,3760.0816621148806,0.0],[4162092.7040930567,-105801.67123312461,-108775.83835311118,9107559.002944343]]},{\"count\":53650.0,\"of\":[-87453.42541566712,-88.66904478794959,-94.39716311123738,3706.7697670617135],\"products\":[[2177139.1411951073,0.0,0.0,0.0],[-50040.31441435168,5398.234476977481,0.0,0.0],[-51313.70866553624,3334.8082257346846,3596.799521669679,0.0],[4067680.9565350777,-102272.13334821444,-104153.25355064325,8938391.137472888]]},{\"count\":53649.0,\"of\":[-92420.4870684587,105.68370986920507,122.63125502012274,-5618.022827600583],\"products\":[[2234248.887170043,0.0,0.0,0.0],[-51526.745176334116,5488.592111668958,0.0,0.0],[-53393.1802035513,3447.934665820291,3742.328604265775,0.0],[4164622.098032961,-104536.39837592942,-107748.22572826053,9096614.650334291]]},{\"count\":53649.0,\"of\":[-88518.86919634235,-21.850178359094414,-13.076633854791195,1100.4027225916102],\"products\":[[2207419.337312567,0.0,0.0,0.0],[-50443.36041717725,5424.191614553949,0.0,0.0],[-52024.5392283022,3379.383323728781,3656.80417255452,0.0],[4136715.241835554,-103306.53520767628,-105572.07415687788,9091294.071094133]]},{\"count\":53649.0,\"of\":[-87680.03005287267,-24.875148632578785,-80.14310778034135,2655.602128048632],\"products\":[[2193549.3088323656,0.0,0.0,0.0],[-49620.544286696495,5408.709767876321,0.0,0.0],[-50864.81735354288,3329.972287947003,3578.3048432175347,0.0],[4113226.2428040854,-102165.34321709641,-103704.19702906204,9044005.76887836]]},{\"count\":53649.0,\"of\":[-89040.52899173825,9.34126040428246,12.759887168985383,-1008.4474975302476],\"products\":[[2203454.387555205,0.0,0.0,0.0],[-51114.39153455267,5439.321374861379,0.0,0.0],[-52467.55537412441,3390.2963312582297,3665.361466599475,0.0],[4130498.0940992413,-104554.6840675374,-106530.6938256874,9061531.158433022]]},{\"count\":53649.0,\"of\":[-88916.94402783067,5.7170035671840544,-84.03470398543205,776.5390366322249],\"products\":[[2197933.07013675,0.0,0.0,0.0],[-49788.020387012606,5394.944828623037,0.0,0.0],[-50980.24026771199,3325.8802832508773,3584.928519104668,0.0],[4115063.067095093,-101956.28338007645,-103946.8756022668,9044670.3337648]]},{\"count\":53649.0,\"of\":[-89582.67046544944,23.895362663497888,-12.1521913771303,-96.57935842574022],\"products\":[[2210868.4213422956,0.0,0.0,0.0],[-50702.48140316072,5415.846959459296,0.0,0.0],[-52292.02466090173,3374.9406814380773,3659.500654033747,0.0],[4125743.15792075,-103398.94157491863,-106133.64626581705,9038164.443795877]]}]}],[{\"count\":429194.0,\"mean\":0.4603704230909459,\"squares\":1819608.4101684676},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[24933.661016960476,87.949266745939,83.77554384102059,749.7526837490105],\"products\":[[243477.58872607892,0.0,0.0,0.0],[4975.274849838444,5473.865723964178,0.0,0.0],[71.67021289599779,3423.202763619937,3704.9776544121687,0.0],[521052.4474362289,10167.551048142384,-1168.165230666801,1439039.4088627778]]},{\"count\":53650.0,\"of\":[24667.038240098238,-34.86642885453658,-4.2164123951321475,47.12154794775557],\"products\":[[236291.23530412256,0.0,0.0,0.0],[4813.988627081422,5433.566297475038,0.0,0.0],[-41.53466029990339,3387.1849367224904,3665.117255656128,0.0],[506645.0451668231,9948.682236272369,-1440.8285474831953,1419314.5240401248]]},{\"count\":53649.0,\"of\":[25057.488775804777,-107.29131985731071,-65.13546600869971,1336.4752272889039],\"products\":[[243214.69394371414,0.0,0.0,0.0],[4930.792535574198,5402.192867238525,0.0,0.0],[59.25571797371042,3359.0267923556994,3625.363510768212,0.0],[520245.22858380614,10034.43111614968,-1221.1403867614756,1452848.1760732713]]},{\"count\":53649.0,\"of\":[25499.500044099615,-31.9048751486308,-74.87477190468358,1698.2583889240254],\"products\":[[249180.80871387114,0.0,0.0,0.0],[5257.450642112318,5398.643560338815,0.0,0.0],[168.06128230700696,3338.478325078155,3601.2075381342706,0.0],[529924.6679528982,10630.725405493433,-974.0852682846894,1458570.5063010533]]},{\"count\":53649.0,\"of\":[24664.38709408491,-13.108204518428586,31.658919823336284,1006.7277174104696],\"products\":[[236108.93485496097,0.0,0.0,0.0],[4717.638977089462,5454.885142774461,0.0,0.0],[-50.00971246199691,3403.87044971493,3674.2487592361945,0.0],[507215.64989994804,9550.561345078064,-1617.5454892517898,1424493.6849774718]]},{\"count\":53649.0,\"of\":[24077.129589305485,30.287752675388067,38.78548943928674,-1119.6529021199512],\"products\":[[232092.6988240422,0.0,0.0,0.0],[4869.21860189238,5445.122158425477,0.0,0.0],[49.45332179981242,3405.5704600344293,3691.1146567856194,0.0],[497213.00997678126,9786.268456550546,-1416.0793720488014,1392293.5074585658]]},{\"count\":53649.0,\"of\":[24712.4537749947,66.90130796670842,24.402515452398255,-36.17385476560845],\"products\":[[239846.1035957969,0.0,0.0,0.0],[4869.234148936856,5440.025095164908,0.0,0.0],[-37.19433867624797,3386.1664744319846,3655.9313098356374,0.0],[510612.52107570507,9873.128721713492,-1405.2175137628822,1413639.777425382]]},{\"count\":53649.0,\"of\":[23976.564832748034,-79.03923900118689,-76.27372797326032,-1068.0939197360487],\"products\":[[230360.1201956112,0.0,0.0,0.0],[4651.244781313655,5409.107007445883,0.0,0.0],[53.00345052140282,3342.6468312569027,3596.0498187163926,0.0],[493108.073200107,9520.449817500288,-1178.44070740597,1393998.4022052854]]}]}],[{\"count\":429194.0,\"mean\":10.169188451020586,\"squares\":47281090.73908151},{\"origin\":3.4174775230297314,\"folds\":[{\"count\":53650.0,\"of\":[363791.2566464251,1.4237019421342456,-24.896578826711995,-2638.0855097042736],\"products\":[[8420532.832313377,0.0,0.0,0.0],[-16075.258183730992,5430.997330779576,0.0,0.0],[-21826.335251025397,3363.2548375329034,3623.642115669323,0.0],[11641719.532620495,-4744.457905989153,-25321.01210341119,26317411.756585937]]},{\"count\":53650.0,\"of\":[359263.62467976543,50.5652001585437,61.55117469909177,-11258.3825147197],\"products\":[[8261352.949727806,0.0,0.0,0.0],[-17707.04430413039,5441.250455068227,0.0,0.0],[-22300.68336030784,3420.5089476271028,3714.4807052102888,0.0],[11348765.673038479,-8229.559696966002,-26825.97006120975,25812118.851921577]]},{\"count\":53649.0,\"of\":[368153.61022151663,34.67300832342653,66.13879751260225,10601.91905467102],\"products\":[[8620786.776493482,0.0,0.0,0.0],[-17067.164440403358,5457.8515300142335,0.0,0.0],[-22784.022093340078,3423.250823842118,3711.3220953576197,0.0],[12015913.372994656,-7297.352298927894,-27768.530807650175,26949583.02849859]]},{\"count\":53649.0,\"of\":[359514.62684616155,-64.54221165279263,-19.181484551593115,-7991.722176124902],\"products\":[[8261299.511348259,0.0,0.0,0.0],[-18199.08671543537,5427.95715611381,0.0,0.0],[-22068.36828376667,3379.6118570610215,3644.6122384074465,0.0],[11418833.536113845,-8057.676462647147,-25680.598794634043,25991926.60272219]]},{\"count\":53649.0,\"of\":[363043.0482509886,-111.98097502972517,-3.424594054573152,-1643.9725613992737],\"products\":[[8406946.37465573,0.0,0.0,0.0],[-19338.19372520946,5445.159318573519,0.0,0.0],[-22518.92216345316,3399.38640596233,3675.9799341232433,0.0],[11592263.980259093,-9971.157164629145,-26794.93341073151,26151719.63327914]]},{\"count\":53649.0,\"of\":[360275.2284775976,-19.23424494649039,-3.9143385975254117,-7007.446238162952],\"products\":[[8245629.0494707655,0.0,0.0,0.0],[-18401.91864888744,5436.696034532241,0.0,0.0],[-22372.729569846782,3385.237446337111,3668.1618033669347,0.0],[11318129.403980214,-9550.43201831917,-26213.885262223837,25631550.475052]]},{\"count\":53649.0,\"of\":[363672.75114994036,-41.02734839476652,-29.399401294760104,-425.34670966543183],\"products\":[[8430920.155096345,0.0,0.0,0.0],[-17011.86706504629,5439.941303857067,0.0,0.0],[-21985.07850904435,3366.2075402330447,3628.1564514032107,0.0],[11652856.510980202,-5311.538390831124,-24845.66590966419,26312003.76621283]]},{\"count\":53649.0,\"of\":[360079.6737557158,9.46492271106053,58.49311347456148,-10877.313516433098],\"products\":[[8198689.291724087,0.0,0.0,0.0],[-18499.7500795021,5451.320211721599,0.0,0.0],[-21926.72871771908,3420.3723862643137,3698.7824615080253,0.0],[11167279.868690556,-9172.90667432434,-25909.98636811103,25437444.871936627]]}]}],[{\"count\":429194.0,\"mean\":18.432572741326766,\"squares\":29961051.32674396},{\"origin\":27.093117997478004,\"folds\":[{\"count\":53650.0,\"of\":[-465037.8603285203,57.109789932621716,-43.78602316107079,-117.27900802382192],\"products\":[[7749431.68854077,0.0,0.0,0.0],[-14051.430529689052,5416.835091631816,0.0,0.0],[-20747.63457436345,3342.8867538891764,3605.5131753551705,0.0],[8739551.989821,-59355.96075459235,-59563.66566894391,24752421.11624569]]},{\"count\":53650.0,\"of\":[-464907.2444165494,64.53904082441716,56.86857652323569,-1040.4058457663589],\"products\":[[7773917.99466943,0.0,0.0,0.0],[-14157.65737994575,5451.076267816858,0.0,0.0],[-21839.079702643,3410.243462979289,3691.220587545657,0.0],[8806483.934177697,-59684.4655345755,-60447.17206805603,24965164.06215827]]},{\"count\":53649.0,\"of\":[-464943.9649083447,56.19024970273634,53.1512751893324,-1224.9318901716597],\"products\":[[7779860.51930505,0.0,0.0,0.0],[-14209.726751854329,5447.177458464172,0.0,0.0],[-21982.181485938407,3412.2179821589984,3703.4976996768182,0.0],[8810393.905539066,-60185.51412739855,-60787.38374911625,24905887.764469475]]},{\"count\":53649.0,\"of\":[-462335.7819828309,42.092746730085224,62.20111196273438,4125.85962738715],\"products\":[[7760982.530865692,0.0,0.0,0.0],[-14370.531482640637,5472.403709416762,0.0,0.0],[-22537.46904359224,3414.396917588104,3688.5935318757724,0.0],[8823278.210283056,-60656.87909992883,-61571.23111295374,25004159.908806983]]},{\"count\":53649.0,\"of\":[-465972.3784290233,74.16884661117867,1.035259780478202,-1868.1367418941345],\"products\":[[7762543.908535736,0.0,0.0,0.0],[-15472.575964679021,5439.775772288521,0.0,0.0],[-21172.164515629054,3366.459699596986,3623.650971004426,0.0],[8745139.359882958,-62280.857001361604,-59877.994481225076,24763003.2725504]]},{\"count\":53649.0,\"of\":[-468591.95725980465,-28.889417360283883,-33.867139605521984,-8125.719653862814],\"products\":[[7768884.357649496,0.0,0.0,0.0],[-14998.651986720533,5408.1468760883745,0.0,0.0],[-21261.66615239335,3368.424127876454,3645.997885984001,0.0],[8733340.466469444,-62542.80788160969,-60595.56200175016,24633542.3390997]]},{\"count\":53649.0,\"of\":[-464306.1507376613,-4.67063020213876,56.60988914134024,4238.762128290436],\"products\":[[7784182.316860345,0.0,0.0,0.0],[-14455.831255562034,5436.860389764934,0.0,0.0],[-22477.79394976759,3427.381026488099,3725.968558657372,0.0],[8796027.978484673,-61294.69806986327,-61596.54773845054,24972514.488498818]]},{\"count\":53649.0,\"of\":[-460958.722605836,114.644470868016,15.792919745636,7400.197504873153],\"products\":[[7772962.922298242,0.0,0.0,0.0],[-13788.705661472663,5435.291791145713,0.0,0.0],[-21192.31708796438,3375.170408612235,3651.0487484453884,0.0],[8859284.630581124,-57190.16851573792,-59229.2597434458,25138170.22660884]]}]}],[{\"count\":429194.0,\"mean\":0.06638267585002872,\"squares\":91272.45917333993},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[3597.5326247627004,-9.468093539435571,6.5439965478179705,153.6400010073678],\"products\":[[11768.888254377885,0.0,0.0,0.0],[1056.0506646412387,5438.728602131884,0.0,0.0],[180.52685257147886,3391.069747935101,3673.4772583294543,0.0],[22051.381538008794,2060.0948068874736,406.5627668570608,46288.27414923323]]},{\"count\":53650.0,\"of\":[3502.9037614285603,38.85533095521342,-50.21809511462953,66.53292304100327],\"products\":[[11528.005174005968,0.0,0.0,0.0],[1043.7590232362504,5412.023727171766,0.0,0.0],[172.9984895315205,3341.802041365617,3602.195316294163,0.0],[21649.10390180135,2023.1453244810461,404.77228189124105,45487.59027358183]]},{\"count\":53649.0,\"of\":[3718.616400762815,15.514863258027702,41.6947971375172,379.7008919685852],\"products\":[[12201.359767368767,0.0,0.0,0.0],[1097.537181380179,5453.746178204511,0.0,0.0],[190.29400589445254,3406.715989654753,3683.00528512455,0.0],[22892.6978406173,2114.6535698396124,421.37895365545205,47920.9857698677]]},{\"count\":53649.0,\"of\":[3700.6319177682262,68.54696789536503,100.65154094618397,416.73937664667267],\"products\":[[12178.634601833126,0.0,0.0,0.0],[1120.2286012714,5487.270875366363,0.0,0.0],[210.39230693730445,3436.4315642940314,3718.1851864978776,0.0],[22940.810902021567,2196.93899925405,468.6812810300446,48111.39700647116]]},{\"count\":53649.0,\"of\":[3626.7029442307994,77.86920332937157,108.17586919569109,251.1338891041323],\"products\":[[11830.62884170006,0.0,0.0,0.0],[1090.0390583042135,5466.048931989778,0.0,0.0],[197.7982819445873,3445.2246916363906,3742.756774921978,0.0],[22163.023093226497,2080.5667273104814,422.7581244892538,46555.59179841186]]},{\"count\":53649.0,\"of\":[3396.682993428569,-54.73483947681213,-53.17403954662982,-213.58375265071274],\"products\":[[11063.98443782649,0.0,0.0,0.0],[984.5880195549031,5406.063524963909,0.0,0.0],[148.65826386335948,3358.9792538614815,3631.7116215587866,0.0],[20656.827059567157,1891.528106090427,335.27788817153385,43581.505845555606]]},{\"count\":53649.0,\"of\":[3507.4007140256876,53.298454221167184,89.96130096085962,-9.351602833825474],\"products\":[[11469.248429260495,0.0,0.0,0.0],[1034.4985455250812,5466.0589760882385,0.0,0.0],[177.10222042736606,3438.7950433758565,3743.17300216243,0.0],[21570.12457778832,2020.2555760259825,401.3293737610518,45464.42004073934]]},{\"count\":53649.0,\"of\":[3440.574822370112,-110.468489892983,-42.782341078584736,-126.87285741869229],\"products\":[[11123.021550082149,0.0,0.0,0.0],[1032.1217031967108,5407.09969587759,0.0,0.0],[190.49927522935562,3378.6549190398987,3666.5985453083617,0.0],[20947.701129922072,2002.8557147405759,417.1228304171615,44249.35189051543]]}]}],[{\"count\":429194.0,\"mean\":103.82449539429456,\"squares\":195836807.14106143},{\"origin\":135.575198619148,\"folds\":[{\"count\":53650.0,\"of\":[-1707516.0811875921,59.82084819659311,29.839419170547433,-5644.55269128715],\"products\":[[78852338.73315406,0.0,0.0,0.0],[-264441.05615718063,5449.9381779581845,0.0,0.0],[-209485.22281204586,3389.1217995809616,3648.5012896893563,0.0],[49944209.20448728,-548107.4728295683,-429735.8816254512,110029278.93917309]]},{\"count\":53650.0,\"of\":[-1696316.9871710003,-66.352754657152,-27.035735720643082,17728.421279917882],\"products\":[[78031033.99242346,0.0,0.0,0.0],[-258102.95685354018,5428.821380909579,0.0,0.0],[-206859.80253929392,3374.975326175788,3638.832527611355,0.0],[48991744.62561186,-543135.2954288977,-427759.3715983803,109525775.56683852]]},{\"count\":53649.0,\"of\":[-1707090.6446948056,-7.429250891793809,52.77085861610422,-3608.3519006257775],\"products\":[[78872303.3179345,0.0,0.0,0.0],[-261322.7801183147,5432.795274673949,0.0,0.0],[-212747.12154563732,3427.06038885715,3731.774720608454,0.0],[49951777.629440814,-546778.6530618834,-435132.5663875229,110087079.33812788]]},{\"count\":53649.0,\"of\":[-1711427.7600908782,93.91676575505568,98.60799675865692,-16313.057844316545],\"products\":[[79245737.07278615,0.0,0.0,0.0],[-267391.404727078,5473.604476862799,0.0,0.0],[-214431.8622176651,3433.7045477957445,3724.020691856859,0.0],[50488453.85530814,-552316.9269241873,-435763.7255692749,110316485.96043266]]},{\"count\":53649.0,\"of\":[-1702807.7780233943,-30.98216409036734,10.89704113190504,468.8866028719304],\"products\":[[78465866.81880681,0.0,0.0,0.0],[-259133.6970683015,5431.799973890621,0.0,0.0],[-209415.2713142116,3400.3344657778284,3691.92077410554,0.0],[49462454.02935955,-543241.2849649867,-430271.05630573357,109229372.9831979]]},{\"count\":53649.0,\"of\":[-1695558.8891860326,18.197384066589823,-31.041212796477183,18010.504873347447],\"products\":[[77957323.64689292,0.0,0.0,0.0],[-260703.51061488182,5412.58962515134,0.0,0.0],[-207330.6103814461,3362.6671415637356,3642.8494070807287,0.0],[48921946.27333365,-545001.8226948405,-430220.17396451655,109551656.60588913]]},{\"count\":53649.0,\"of\":[-1707101.4795328062,33.6076099881113,48.431472086681396,-10980.702379357122],\"products\":[[78902740.28357981,0.0,0.0,0.0],[-263228.6064367829,5445.464773783919,0.0,0.0],[-212243.04436124885,3413.901401803613,3707.3317053720916,0.0],[50386929.87795264,-549596.2506127002,-435098.1335532753,110904260.09223014]]},{\"count\":53649.0,\"of\":[-1699391.7000012347,-3.5196195005927216,-16.964143267955052,14445.90289167953],\"products\":[[78183005.67560284,0.0,0.0,0.0],[-259544.62063529692,5416.23382314337,0.0,0.0],[-207834.38182848846,3377.189306060874,3666.5754155597983,0.0],[48906208.40942373,-543878.3661666351,-429152.94267588767,109088539.43617819]]}]}],[{\"count\":429194.0,\"mean\":14.04336428882156,\"squares\":7840573.488467505},{\"origin\":11.820071167035394,\"folds\":[{\"count\":53650.0,\"of\":[120259.99003100314,-42.82837891398957,-82.06822747988153,2129.507698881228],\"products\":[[1251853.6743484938,0.0,0.0,0.0],[-27826.853658556058,5395.552642364832,0.0,0.0],[-25769.873853266643,3335.0931768852256,3598.568640279501,0.0],[1944969.5241771312,-54153.78165584098,-50340.787121865564,4204485.163892132]]},{\"count\":53650.0,\"of\":[117852.68566977078,-54.500198176771235,-13.663730406000592,-3619.3863929499553],\"products\":[[1231572.3672457032,0.0,0.0,0.0],[-28714.11109051984,5423.390449403338,0.0,0.0],[-26108.194778813388,3385.396511609391,3665.456749500027,0.0],[1913987.0807817285,-56345.30914786765,-51694.05337175072,4170946.715435238]]},{\"count\":53649.0,\"of\":[119518.47059093862,-71.8858501783572,-60.75928114212595,-541.9900259847991],\"products\":[[1246526.7379860294,0.0,0.0,0.0],[-28230.72992813321,5401.5881099591215,0.0,0.0],[-25914.893650414957,3356.456728732284,3629.182602871111,0.0],[1934269.9561330685,-54608.8923422255,-50572.54592822329,4198404.556709137]]},{\"count\":53649.0,\"of\":[117893.57053454233,131.56718192627991,94.18358112641002,-2242.1869285486077],\"products\":[[1244945.7547294237,0.0,0.0,0.0],[-27978.03240766097,5465.527694556097,0.0,0.0],[-26340.147621841246,3427.4758030675243,3726.1850659911115,0.0],[1943134.7370105283,-55230.93947362661,-52131.6484087091,4219368.302512603]]},{\"count\":53649.0,\"of\":[119438.56760955577,-52.86087990487329,-85.41748389460186,661.3586196970723],\"products\":[[1249245.5356481243,0.0,0.0,0.0],[-28141.985733952162,5409.807681341171,0.0,0.0],[-25787.705614615053,3333.9659433320044,3596.535340891798,0.0],[1942818.8531954743,-54585.65760874843,-50147.87754825963,4200257.78966807]]},{\"count\":53649.0,\"of\":[119385.60076819814,-25.769322235432302,49.36870577498412,-129.01930860120328],\"products\":[[1244544.4911487794,0.0,0.0,0.0],[-28113.10249029855,5448.93834275203,0.0,0.0],[-26266.71007271472,3425.7706892135,3726.3630339470624,0.0],[1935950.0511980457,-54553.770285554194,-51646.255208495684,4195159.651033126]]},{\"count\":53649.0,\"of\":[119661.07368096012,-6.810939357905614,-39.94281805485994,325.84177131777955],\"products\":[[1243204.5654822108,0.0,0.0,0.0],[-28181.08126460186,5409.976681592367,0.0,0.0],[-26063.66380460997,3358.7708679666175,3629.476145577746,0.0],[1928841.4452871988,-55111.52671010679,-51229.30815575877,4179281.1512301625]]},{\"count\":53649.0,\"of\":[120214.10922692686,-52.12841854934422,-85.1262902157975,1172.4706948895107],\"products\":[[1250200.1691547344,0.0,0.0,0.0],[-28061.415173405763,5398.283360267465,0.0,0.0],[-25832.396687567336,3335.0425365679457,3597.87661128615,0.0],[1939649.7102653976,-54459.70183675757,-50426.156779543766,4196542.734382015]]}]}],[{\"count\":429194.0,\"mean\":1.102858166265445,\"squares\":3155037.9774935916},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[59137.02702577473,-16.06975822433415,-77.72534131524837,250.50155333614615],\"products\":[[461323.22314550146,0.0,0.0,0.0],[-2872.2588721116267,5399.549982413084,0.0,0.0],[-4537.571881802632,3334.9756539588543,3599.80523055254,0.0],[790896.3998921438,-5291.251685242456,-8719.565384524452,1679875.0740986012]]},{\"count\":53650.0,\"of\":[59356.15342538335,-9.36345620293132,34.52306564730663,1571.251695138812],\"products\":[[465381.87261643045,0.0,0.0,0.0],[-3408.118836366091,5441.185304159321,0.0,0.0],[-4765.876435112055,3412.7269500288508,3709.979781605464,0.0],[798486.4843451122,-6481.459115265823,-9367.091894298452,1689017.124690446]]},{\"count\":53649.0,\"of\":[59834.414847727436,131.3579072532721,33.84384876193309,1969.816645344663],\"products\":[[464732.2117105602,0.0,0.0,0.0],[-2733.1025893082406,5446.4005338755005,0.0,0.0],[-4533.569758347544,3383.9305302107455,3665.129409002223,0.0],[796243.0858616848,-5613.004124026047,-9040.953001177855,1685507.960645972]]},{\"count\":53649.0,\"of\":[59005.27566382201,-56.694411414980145,-3.7035642699349145,132.93222538035218],\"products\":[[455781.19192981784,0.0,0.0,0.0],[-3428.32352691459,5440.3303090756435,0.0,0.0],[-4718.19710754369,3389.099516178159,3658.9498589103355,0.0],[780221.9245659593,-6349.016049260637,-9232.121898708823,1658061.950228429]]},{\"count\":53649.0,\"of\":[59304.48833554033,91.13912009512737,96.99365424085866,1246.1465737427168],\"products\":[[457696.6991188398,0.0,0.0,0.0],[-2951.2163851809905,5459.725221894361,0.0,0.0],[-4579.571685883288,3437.521360897429,3741.797903336941,0.0],[783079.3244672097,-5906.767679469664,-9224.300171784345,1659515.3277619474]]},{\"count\":53649.0,\"of\":[58573.90628225863,54.59215219976399,5.07755283751459,-454.20790264803145],\"products\":[[458114.21830157365,0.0,0.0,0.0],[-3169.865839442342,5424.755592190369,0.0,0.0],[-4549.994110248221,3378.7279377542454,3656.495591493926,0.0],[787416.2485847397,-6177.730290614213,-8995.771039746725,1676691.9244801616]]},{\"count\":53649.0,\"of\":[59031.889119680134,56.42806183115527,25.201270435043444,651.5131856909222],\"products\":[[459746.8907096624,0.0,0.0,0.0],[-3179.7020861970736,5428.243548650865,0.0,0.0],[-4641.121997238608,3394.9089114302456,3686.4390608421763,0.0],[788881.2861437306,-6314.781239932664,-9279.77931424037,1676118.2682362224]]},{\"count\":53649.0,\"of\":[59096.95311194679,-11.67181926278087,-23.096131011377334,803.8293839929313],\"products\":[[454288.67328284413,0.0,0.0,0.0],[-3111.4011304303167,5425.968484944455,0.0,0.0],[-4513.421890892809,3370.071733310686,3643.4079633027354,0.0],[778915.8830304835,-5813.443880837961,-8660.024265572789,1655962.4459968866]]}]}],[{\"count\":429194.0,\"mean\":3.323884949330341,\"squares\":23231837.3321233},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[179249.9025315743,33.4712643678175,-26.57755397437289,3160.774663774291],\"products\":[[3521631.22330337,0.0,0.0,0.0],[2268.0938899110156,5410.8847927642755,0.0,0.0],[-9795.172804387728,3363.2561946725996,3644.1821343196066,0.0],[5704398.447042699,7409.3538370514025,-18142.753151208064,12357238.403086403]]},{\"count\":53650.0,\"of\":[176374.73645621995,0.2061038446311576,16.301097702987327,-1242.0868815007227],\"products\":[[3472043.1868195334,0.0,0.0,0.0],[2593.33725121279,5440.197483665534,0.0,0.0],[-9469.394251501908,3393.8146700530156,3668.3197412857166,0.0],[5642612.01038751,8222.20079481662,-17548.422028837682,12267897.95722809]]},{\"count\":53649.0,\"of\":[176421.53758850973,-136.39952437574198,-141.58392743166496,-1849.4993999597637],\"products\":[[3448492.5202465057,0.0,0.0,0.0],[834.2720619794563,5369.80037825607,0.0,0.0],[-10442.882998905257,3314.50099034141,3577.049714645563,0.0],[5574092.320430089,5840.0367034100955,-18835.313391710166,12107681.635414923]]},{\"count\":53649.0,\"of\":[178185.4310489607,-100.84185493459931,-29.309756591775827,1041.8328500810953],\"products\":[[3480434.096873401,0.0,0.0,0.0],[2089.2971480369492,5420.154791848403,0.0,0.0],[-10152.570670090054,3386.459159904718,3680.2380416600427,0.0],[5639969.079901058,8281.228956988063,-18592.464105809184,12267551.054630972]]},{\"count\":53649.0,\"of\":[177622.4425569257,-10.939357907251505,-46.31673322907061,-71.13916020195865],\"products\":[[3436909.917150138,0.0,0.0,0.0],[1043.8326894969769,5401.9395327552475,0.0,0.0],[-10403.931338448383,3355.6780346901596,3626.809562714177,0.0],[5543424.980486857,5971.011758350096,-18704.545498281816,12060313.409656813]]},{\"count\":53649.0,\"of\":[178619.43019076504,17.379310344829356,40.34151579475415,1546.13385382318],\"products\":[[3487101.1340911547,0.0,0.0,0.0],[2185.50614748485,5449.87923046144,0.0,0.0],[-9999.971387553955,3407.5455571834423,3687.4347727727063,0.0],[5626602.271372559,7649.516365155776,-18474.810355535563,12182568.318495713]]},{\"count\":53649.0,\"of\":[178882.65387171268,92.60404280618444,110.84900657608476,3092.932674862172],\"products\":[[3527316.4925977793,0.0,0.0,0.0],[2673.3428738276016,5475.12158816651,0.0,0.0],[-9646.264873456912,3441.6476448281305,3728.9402455347526,0.0],[5748883.8585843425,7594.08746226004,-19018.307048342816,12479286.698625596]]},{\"count\":53649.0,\"of\":[181235.34269822022,-31.124851367418298,46.22050079435684,8456.898901541783],\"products\":[[3599734.700094941,0.0,0.0,0.0],[2433.797583384561,5451.111879625399,0.0,0.0],[-10068.186506717699,3423.287742892039,3721.5657759963565,0.0],[5858427.385633786,8541.897011895575,-18832.345324234735,12647295.707767952]]}]}],[{\"count\":429194.0,\"mean\":8.402798523800349e-16,\"squares\":1.4498160420727183e-23},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[4.277467269275803e-11,-52.5786761791496,-19.730562618145363,0.0],\"products\":[[1.7601821823760228e-24,0.0,0.0,0.0],[2.7533122652809776e-11,5440.546795089611,0.0,0.0],[3.797320528175984e-11,3374.469112474801,3631.012510655743,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53650.0,\"of\":[4.652633833757136e-11,-3.8081648830738013,65.85849662141968,0.0],\"products\":[[1.9492058770414607e-24,0.0,0.0,0.0],[2.994798789544826e-11,5447.9483907778895,0.0,0.0],[4.1303745545674984e-11,3433.418161371069,3733.506221347774,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.5218939703772776e-11,74.51129607610163,88.05221664922239,0.0],\"products\":[[1.91204737296193e-24,0.0,0.0,0.0],[2.9106443947256055e-11,5472.89523682949,0.0,0.0],[4.014310272643182e-11,3426.9537411112715,3703.933295342898,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.638422979041934e-11,28.432818073723286,22.972566420361353,0.0],\"products\":[[1.8999304694577354e-24,0.0,0.0,0.0],[2.985651572716649e-11,5445.986584304302,0.0,0.0],[4.1177588717496377e-11,3392.7899731425996,3666.5011199886467,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.604316927725449e-11,-24.789536266347753,57.974914233785064,0.0],\"products\":[[1.883774598118809e-24,0.0,0.0,0.0],[2.9636982523290266e-11,5465.653019568362,0.0,0.0],[4.087481232986774e-11,3425.703026067158,3707.0537285688943,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.3939962779404595e-11,-56.62782401902347,-26.124577335425062,0.0],\"products\":[[1.722215884729546e-24,0.0,0.0,0.0],[2.8283194432720215e-11,5412.09664994064,0.0,0.0],[3.9007691272824394e-11,3376.896435340176,3647.3897700283883,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.4934722609468736e-11,48.456599286565556,35.79525554692683,0.0],\"products\":[[1.8361147776689765e-24,0.0,0.0,0.0],[2.8923499610692537e-11,5445.99867944989,0.0,0.0],[3.989078907007464e-11,3398.3781016305165,3673.1816359005525,0.0],[0.0,0.0,0.0,0.0]]},{\"count\":53649.0,\"of\":[4.482103577174712e-11,86.9916765755071,-31.85224626805724,0.0],\"products\":[[1.837730364802869e-24,0.0,0.0,0.0],[2.8850321876067133e-11,5408.086128898314,0.0,0.0],[3.978986360753175e-11,3347.0035264284425,3610.947523686612,0.0],[0.0,0.0,0.0,0.0]]}]}],[{\"count\":429194.0,\"mean\":4.770819803489986,\"squares\":34246936.16593406},{\"origin\":0.09925695410443325,\"folds\":[{\"count\":53650.0,\"of\":[250104.0932238852,-48.82124455013627,17.829489155369984,-1212.0157568646375],\"products\":[[5404781.569212356,0.0,0.0,0.0],[-11984.275535360477,5460.651430540962,0.0,0.0],[-17811.927073605966,3402.0383497762746,3674.557544411074,0.0],[8006105.273614413,-13417.035159446787,-31514.11575218672,17316201.625685506]]},{\"count\":53650.0,\"of\":[248318.20012926668,-3.4181529924677365,40.64386281827075,-3795.8699194921664],\"products\":[[5401326.76609955,0.0,0.0,0.0],[-12055.61044061,5447.755984459418,0.0,0.0],[-17903.16224374479,3415.5414004496483,3713.5033996605202,0.0],[8030122.763192382,-13409.057100840075,-31436.758704570806,17387986.628259625]]},{\"count\":53649.0,\"of\":[252725.1753428877,-14.782401902495101,25.811800904287942,4927.3885898041735],\"products\":[[5516839.719935183,0.0,0.0,0.0],[-12125.632378800301,5448.6164791645715,0.0,0.0],[-18182.994493870596,3404.02424388279,3687.490772436219,0.0],[8195999.659166535,-14257.941230337396,-32093.765506904016,17629459.29084793]]},{\"count\":53649.0,\"of\":[252916.983735286,111.71462544589963,-41.53117645486203,7104.009947755298],\"products\":[[5535862.170003775,0.0,0.0,0.0],[-10813.319691326467,5396.670633972445,0.0,0.0],[-18104.57427542995,3340.7981321447037,3623.146323672604,0.0],[8284725.623426176,-12904.648766715394,-31246.805348306316,17845315.40038052]]},{\"count\":53649.0,\"of\":[252053.9784263287,-9.769322235432407,-47.34328149214931,6406.669119781853],\"products\":[[5513963.824224352,0.0,0.0,0.0],[-11193.579388390755,5419.113764779011,0.0,0.0],[-17949.791926934024,3351.869704025575,3614.322251254002,0.0],[8237626.786266542,-12575.474531390322,-31038.187316651765,17680151.61378456]]},{\"count\":53649.0,\"of\":[249453.92027885266,-10.149821640901939,33.34984935518621,-413.1724698807865],\"products\":[[5408796.12462217,0.0,0.0,0.0],[-11197.780614488931,5436.465683841826,0.0,0.0],[-17384.741899975732,3412.662166555956,3712.462953026219,0.0],[8056677.832390872,-13738.069502402745,-31046.68361580718,17429014.145690683]]},{\"count\":53649.0,\"of\":[248805.62887817764,-85.81212841854813,-18.84939975069819,-2404.8025656508635],\"products\":[[5369724.016134925,0.0,0.0,0.0],[-12080.47352608656,5418.857263237663,0.0,0.0],[-18094.536464843928,3388.8400951174585,3673.2118955392593,0.0],[7959651.28918962,-14232.546235358364,-31823.494007456527,17220021.745613948]]},{\"count\":53649.0,\"of\":[250628.76556449442,29.678953626636563,96.92934788218325,-1261.202289584843],\"products\":[[5462157.001116836,0.0,0.0,0.0],[-11767.728373734497,5469.940190673861,0.0,0.0],[-17829.71309265273,3446.167359373746,3743.7643641976247,0.0],[8111218.731840394,-13636.076236519895,-31871.947418092826,17539835.10993872]]}]}],[{\"count\":429194.0,\"mean\":22.268675904857226,\"squares\":19687147.354361974},{\"origin\":14.792574069382662,\"folds\":[{\"count\":53650.0,\"of\":[400938.8556355964,24.529528339280454,-26.000247463670668,-1254.176914896757],\"products\":[[5458608.612411189,0.0,0.0,0.0],[-47017.61213922457,5411.29476089104,0.0,0.0],[-40760.53452526939,3365.527415529507,3648.0614797703784,0.0],[4846720.247693597,-92896.7832948499,-80173.14634258614,10537750.092745166]]},{\"count\":53650.0,\"of\":[402031.0398596959,-25.17320650019665,-102.25717469405353,1568.710606687416],\"products\":[[5460850.844125132,0.0,0.0,0.0],[-47666.04486152963,5381.505261856473,0.0,0.0],[-41143.080404029206,3319.400402273417,3575.448311799608,0.0],[4842165.037525558,-93192.29445635607,-79904.67370077001,10482803.964587241]]},{\"count\":53649.0,\"of\":[399682.62749233673,59.91914387633983,57.9338059953417,-4752.930141279496],\"products\":[[5448730.351814491,0.0,0.0,0.0],[-47589.33394001254,5451.752741366818,0.0,0.0],[-40998.08382822736,3412.2961189816724,3695.4163632415894,0.0],[4832710.454326072,-94324.07941880033,-81621.71098405322,10537621.559240473]]},{\"count\":53649.0,\"of\":[401398.19371592766,6.925089179549927,-89.05746172805975,-644.9842771063506],\"products\":[[5462656.735654612,0.0,0.0,0.0],[-47362.125869421034,5373.465508993826,0.0,0.0],[-40964.858311118245,3324.9981589330764,3587.1947213492303,0.0],[4846244.658600958,-93546.60887559837,-80048.87686971597,10518150.74536361]]},{\"count\":53649.0,\"of\":[400147.46135258663,-15.657550535075536,-23.355680166427994,-3038.4815716484213],\"products\":[[5449841.038160157,0.0,0.0,0.0],[-47944.518674522325,5424.4045313437355,0.0,0.0],[-40943.32036277276,3371.770027219062,3648.5054585433813,0.0],[4832253.86718497,-93581.28551706886,-80340.49458535569,10509255.04434224]]},{\"count\":53649.0,\"of\":[401490.92558256845,-23.75267538644317,-22.128641031581473,1564.9784672063438],\"products\":[[5471277.360364655,0.0,0.0,0.0],[-46988.16330316179,5422.113602184511,0.0,0.0],[-40663.52545940816,3373.7658096154014,3650.2126933823633,0.0],[4890549.707845788,-92078.39959168996,-79792.67112041266,10575721.623104705]]},{\"count\":53649.0,\"of\":[401037.0486157207,-68.22354340071207,-39.89826872607021,-246.94212480934658],\"products\":[[5444262.662611287,0.0,0.0,0.0],[-47445.922106743354,5420.4297829764,0.0,0.0],[-40431.270399217115,3366.4833200458493,3627.100654777233,0.0],[4825035.16674577,-92069.07443312673,-79011.06803585433,10466842.409589063]]},{\"count\":53649.0,\"of\":[401971.8989202381,84.9940546967914,97.83914800787399,699.6407434133115],\"products\":[[5479473.139091044,0.0,0.0,0.0],[-47630.03182342097,5460.093022905084,0.0,0.0],[-41006.77257253144,3437.415183813261,3735.7533946682915,0.0],[4864127.863037605,-94807.50392941333,-82554.1211791994,10516518.91852102]]}]}],[{\"count\":429194.0,\"mean\":0.7090656374428111,\"squares\":1893224.1718083238},{\"origin\":8.526512829121202e-14,\"folds\":[{\"count\":53650.0,\"of\":[37986.59964925318,-63.77487118509523,31.345888518696498,278.55479806835046],\"products\":[[263014.8079231946,0.0,0.0,0.0],[3951.3856201970398,5451.164734305661,0.0,0.0],[-1076.38877884326,3414.6678551957466,3693.313123314186,0.0],[472883.58629206417,8218.242108137065,-2313.2934117778095,1049753.2736643038]]},{\"count\":53650.0,\"of\":[37576.72097617698,-13.796274276653232,-9.874120651059505,-151.26111959647972],\"products\":[[259593.3877932053,0.0,0.0,0.0],[3908.1248461364858,5437.956232074344,0.0,0.0],[-1064.4438899097022,3377.1332405175226,3643.1314907939254,0.0],[467797.4531936407,7846.953671434772,-2314.3717214678895,1043959.5946737109]]},{\"count\":53649.0,\"of\":[38814.375717332565,-27.662306777644147,-2.123463918329808,1103.4667498098606],\"products\":[[269583.17306997627,0.0,0.0,0.0],[3849.6453186241934,5435.014658483212,0.0,0.0],[-1205.8237006679403,3386.529157693657,3660.368288791255,0.0],[483595.6731637145,7923.377558446638,-2472.896894341146,1070783.3271107299]]},{\"count\":53649.0,\"of\":[38443.450644970566,34.967895362664876,-28.977768260791823,512.0285601712998],\"products\":[[268393.82851219067,0.0,0.0,0.0],[3996.7317913762636,5413.388960446173,0.0,0.0],[-1181.798841129054,3358.7693661721396,3632.840061919173,0.0],[483401.074828216,8250.179980454586,-2352.8682661074527,1074599.4178749972]]},{\"count\":53649.0,\"of\":[37985.77459743827,146.18787158145244,53.22576325900582,312.1006426856575],\"products\":[[263407.35327522975,0.0,0.0,0.0],[3665.4902423736335,5449.019570250954,0.0,0.0],[-1238.4678929122413,3392.2224742612784,3662.0578186372322,0.0],[474228.553331548,7410.159782115335,-2547.419538319035,1055859.275802073]]},{\"count\":53649.0,\"of\":[37531.96269761399,6.097502972653108,11.861416497124242,-1061.865491206685],\"products\":[[259017.7612607258,0.0,0.0,0.0],[3731.7566703497437,5447.8505638730085,0.0,0.0],[-1244.6632159952353,3387.6690487711608,3655.086520515274,0.0],[464965.59201653796,7489.725237793967,-2701.7359316157003,1035927.1062018506]]},{\"count\":53649.0,\"of\":[37883.55588717564,41.69322235434164,-4.277387899924983,285.2408777993179],\"products\":[[261754.11251373196,0.0,0.0,0.0],[4054.5107829083927,5439.15919132565,0.0,0.0],[-1079.5768359797664,3369.444042584715,3627.7471661960612,0.0],[471410.4972357877,8103.55967160962,-2321.9239118388637,1049943.4332043133]]},{\"count\":53649.0,\"of\":[38104.27702663118,-29.22235434006904,6.913437301688916,217.9270672764605],\"products\":[[264247.36517991725,0.0,0.0,0.0],[3892.142537070291,5419.58776780374,0.0,0.0],[-1183.811896646982,3397.2397503417556,3686.869481206928,0.0],[473467.53373235953,7935.855140750161,-2473.993639927303,1049225.3099646617]]}]}],[{\"count\":429194.0,\"mean\":9.930017812017333,\"squares\":15651804.666660506},{\"origin\":6.311145435833542,\"folds\":[{\"count\":53650.0,\"of\":[194829.96183800395,33.76615140705703,16.02793982127663,-590.6527994561144],\"products\":[[2656325.8798636897,0.0,0.0,0.0],[-38607.54658645826,5432.836516807946,0.0,0.0],[-29663.801905135693,3389.150672972398,3666.1594895678713,0.0],[3885363.562745677,-74447.56557078667,-57870.38285363988,8417682.654540218]]},{\"count\":53650.0,\"of\":[193852.0828737012,-65.3349187475213,-5.170285607448919,-1637.8956123736134],\"products\":[[2656228.798715674,0.0,0.0,0.0],[-39183.890602138956,5425.995068123949,0.0,0.0],[-29708.671871118637,3395.096388235304,3682.6159578739107,0.0],[3898455.907364395,-74991.56324474656,-57976.5467874258,8463835.604635343]]},{\"count\":53649.0,\"of\":[192327.04791209166,-8.104637336502252,-26.602879878943526,-5457.782403219646],\"products\":[[2645180.627419844,0.0,0.0,0.0],[-38683.958618733916,5391.764167282873,0.0,0.0],[-29688.539452394514,3376.6251952173156,3678.8650089450125,0.0],[3877270.9113962585,-74206.07837713607,-57434.643671605096,8437608.96763216]]},{\"count\":53649.0,\"of\":[194960.93608634322,-0.32342449464761147,-2.720498236733749,588.4298429512442],\"products\":[[2665375.107936703,0.0,0.0,0.0],[-38805.06689284619,5433.367788285936,0.0,0.0],[-29739.764012445317,3382.2351312485944,3659.9872861346325,0.0],[3901290.708260395,-74539.47461443103,-57827.4921990733,8435195.0951876]]},{\"count\":53649.0,\"of\":[192476.09077845863,67.49108204518672,28.503933047426504,-3655.1081043242416],\"products\":[[2651169.6632700134,0.0,0.0,0.0],[-39263.42700225973,5435.346053407342,0.0,0.0],[-29870.32289330852,3394.627614655637,3687.3848278757982,0.0],[3897525.616484207,-75993.77930335619,-58624.44117500933,8456542.222968379]]},{\"count\":53649.0,\"of\":[193480.78352091878,117.3555291319878,97.49920549436374,-2521.228360471522],\"products\":[[2648525.220694484,0.0,0.0,0.0],[-38529.406899249574,5467.182527642241,0.0,0.0],[-29468.078997745448,3427.1613556804245,3707.4844843045785,0.0],[3881156.9841509066,-74996.60290918154,-58235.34319864043,8433172.816845972]]},{\"count\":53649.0,\"of\":[196308.7990713159,46.43995243757625,41.53527502805922,2017.5066453058334],\"products\":[[2685449.3580408674,0.0,0.0,0.0],[-39074.801154383844,5471.351552400434,0.0,0.0],[-29861.26033298576,3398.7318143673724,3665.886050544556,0.0],[3924027.7059873575,-75337.69760327521,-58672.96962326078,8475956.355976932]]},{\"count\":53649.0,\"of\":[194962.60854299212,-137.42687277050953,-66.16396812524862,923.2110433354479],\"products\":[[2664376.471771112,0.0,0.0,0.0],[-38953.10285215691,5417.565224194246,0.0,0.0],[-29636.927544590362,3360.614265877856,3620.9943065752063,0.0],[3902172.05987803,-73756.74309737944,-57205.151269065485,8435528.850380613]]}]}],[{\"count\":429194.0,\"mean\":0.009686392064808527,\"squares\":5061.050921686408},{\"origin\":0.0,\"folds\":[{\"count\":53650.0,\"of\":[518.0808247800217,84.4391597304811,51.92691571368079,0.2970047471252008],\"products\":[[635.6379071088472,0.0,0.0,0.0],[-132.9436362830151,5451.306950294311,0.0,0.0],[-57.70463792887335,3402.5615300039885,3677.9431537973455,0.0],[0.09680845517532122,-8.445910291185037,-3.866164420337225,3.554337625979598]]},{\"count\":53650.0,\"of\":[534.7165522415243,42.61276258422723,-55.072759521443544,-0.81370992442004],\"products\":[[681.0554583571336,0.0,0.0,0.0],[-135.9341707645081,5404.783440307943,0.0,0.0],[-59.41668684062039,3339.144233922215,3604.4040963347,0.0],[0.06411762155267611,-8.294338269552819,-3.8191463429736072,3.3616452595395603]]},{\"count\":53649.0,\"of\":[508.3201288280211,-54.34482758620476,-39.28043884107447,-2.1036413078770604],\"products\":[[607.4275840500468,0.0,0.0,0.0],[-136.54316493655196,5405.906408721093,0.0,0.0],[-56.71825721826109,3370.4392908355585,3650.7455983046743,0.0],[0.04256332913715504,-7.409660226271338,-3.67975434210019,3.1658718184991437]]},{\"count\":53649.0,\"of\":[536.3409283478848,-67.5766944114135,-23.687192541963526,1.43188422975926],\"products\":[[668.0281740413923,0.0,0.0,0.0],[-140.2527099603911,5413.237725882637,0.0,0.0],[-59.83244039809009,3382.113687317744,3662.7789261625057,0.0],[0.056536089739048764,-9.292379685618238,-4.196385615043747,3.5734083067202427]]},{\"count\":53649.0,\"of\":[523.9386273663591,-148.49940546967753,-129.16209296157282,-1.1859777324348801],\"products\":[[650.0810463399027,0.0,0.0,0.0],[-136.42338434179436,5388.186145723313,0.0,0.0],[-58.47283926926197,3320.7691804570377,3573.706425487946,0.0],[0.08417345176456904,-8.21713728789433,-3.7825764790409133,3.182959450863322]]},{\"count\":53649.0,\"of\":[517.4471458232696,-94.29726516052112,-24.43205379817853,-2.713613185819863],\"products\":[[636.7807048372455,0.0,0.0,0.0],[-131.00245255724727,5419.866981675828,0.0,0.0],[-57.69446054793508,3383.9006025849803,3658.0808514207843,0.0],[-0.10491359324030237,-7.726071892226114,-3.6430811440624047,3.197638234770873]]},{\"count\":53649.0,\"of\":[500.374331466834,28.42330558858694,-1.6911065349798229,-0.30188466221155513],\"products\":[[600.5836837678444,0.0,0.0,0.0],[-124.27824313760473,5431.79958177867,0.0,0.0],[-55.48648078052776,3377.809309787027,3654.462752038942,0.0],[0.026476349839918253,-8.286563346136951,-3.856120681086325,3.391416036511206]]},{\"count\":53649.0,\"of\":[518.1228170095155,48.970273483949434,26.588584201976552,-1.3795094985823153],\"products\":[[621.7260015041321,0.0,0.0,0.0],[-131.76309151574685,5446.784290826414,0.0,0.0],[-57.607638950864526,3392.1607564301526,3667.8436897965257,0.0],[0.16303708760648405,-8.226554972816198,-3.833572757264484,3.2658142347079746]]}]}]]}]]"}}');


--
-- Data for Name: job_programs; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.job_programs VALUES ('01a2a46d-8a0c-7739-913c-abc5fd63aba1', '{"format":1,"body":{"kind":"flexible_loads","periods":8,"period_minutes":null,"generator":null,"renewable":[0.0,2.0,8.0,14.0,16.0,12.0,5.0,0.0],"thermal":{"price":0.1,"price_slope":0.02,"quantity":null},"loads":[{"id":"bus","duration":4,"level":11.0,"value":25.0,"arrival":1,"departure":7,"early":null,"late":null},{"id":"car-1","duration":2,"level":7.0,"value":9.0,"arrival":1,"departure":4,"early":null,"late":0.2},{"id":"car-2","duration":3,"level":7.0,"value":12.0,"arrival":2,"departure":8,"early":null,"late":null},{"id":"van","duration":2,"level":7.0,"value":10.0,"arrival":2,"departure":3,"early":0.1,"late":0.5}],"max_seconds":600.0,"units":{"power":"kW","currency":"USD"}}}');
INSERT INTO public.job_programs VALUES ('01a2a46d-8a15-72c1-b6f1-83aa4e45c9c7', '{"format":1,"body":{"kind":"group_purchase","consumers":[{"id":"bakery","profiles":[{"demand":[5.0,3.0,1.0,1.0],"value":26.0},{"demand":[3.0,4.0,2.0,1.0],"value":24.0}],"outside_value":10.0},{"id":"flats","profiles":[{"demand":[1.0,2.0,3.0,5.0],"value":30.0},{"demand":[2.0,2.0,3.0,4.0],"value":28.5}],"outside_value":12.0},{"id":"laundry","profiles":[{"demand":[0.0,4.0,4.0,0.0],"value":18.0},{"demand":[3.0,2.0,2.0,1.0],"value":16.0}],"outside_value":6.0},{"id":"office","profiles":[{"demand":[1.0,4.0,5.0,1.0],"value":28.0},{"demand":[2.0,4.0,4.0,1.0],"value":27.0}],"outside_value":8.0},{"id":"school","profiles":[{"demand":[0.0,3.0,3.0,1.0],"value":19.0},{"demand":[1.0,3.0,2.0,1.0],"value":17.5}],"outside_value":7.0},{"id":"workshop","profiles":[{"demand":[0.0,2.0,5.0,2.0],"value":17.0},{"demand":[2.0,3.0,3.0,1.0],"value":14.0}],"outside_value":9.0}],"producers":[{"id":"coal","base":{"price":0.08,"capacity":10.0,"minimum":4.0,"shutdown_cost":6.0,"ramp":3.0},"tracking":{"price":0.3,"capacity":6.0}},{"id":"hydro","base":{"price":0.11,"capacity":6.0,"minimum":0.0,"shutdown_cost":0.0,"ramp":4.0},"tracking":{"price":0.2,"capacity":2.0}}],"period_minutes":360.0,"pricing":"shapley","max_gap":null,"alternatives":0,"search":"cuts","max_welfare_loss":null,"adjustment":null,"infeasible_cost":null,"clusters":null,"depth":null,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0,"units":{"power":"kW","currency":"USD"}}}');
INSERT INTO public.job_programs VALUES ('01a2a46d-8a1d-74c7-b56f-1c1c5b64936b', '{"format":1,"body":{"kind":"load_following","target":[1.0,2.0,5.0,7.0,6.0,3.0],"revenue":60.0,"loads":[{"id":"car","profile":[3.0,3.0,3.0,0.0,0.0,0.0],"max_delay":3},{"id":"dishwasher","profile":[0.0,2.0,1.0,0.0,0.0,0.0],"max_delay":4},{"id":"fridge","profile":[1.0,1.0,1.0,1.0,1.0,1.0],"max_delay":0},{"id":"heater","profile":[2.0,2.0,0.0,0.0,0.0,0.0],"max_delay":2},{"id":"pool","profile":[1.0,1.0,0.0,0.0,0.0,0.0],"max_delay":4}],"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0,"units":{"power":"kW","currency":"USD"}}}');
INSERT INTO public.job_programs VALUES ('01a2a46d-8a28-752e-ae6a-b62c4d8e40af', '{"format":1,"body":{"kind":"random_power","probabilities":[0.1,0.2,0.4,0.3],"bidders":[{"id":"clinic","value":90.0,"shortfall_cost":200.0},{"id":"foundry","value":70.0,"shortfall_cost":30.0},{"id":"mill","value":55.0,"shortfall_cost":60.0},{"id":"pumps","value":40.0,"shortfall_cost":0.0}],"max_seconds":600.0,"units":{"power":"MW","currency":"USD"}}}');
INSERT INTO public.job_programs VALUES ('01a2a46d-8a31-7096-906b-6ff90fe47394', '{"format":1,"body":{"kind":"reserve","leeway":20.0,"penalty_rate":5.0,"participants":[{"id":"bakery","promised":40.0,"delivered":31.0},{"id":"cold-store","promised":120.0,"delivered":126.0},{"id":"dairy","promised":60.0,"delivered":38.0},{"id":"pumps","promised":80.0,"delivered":80.0},{"id":"school","promised":30.0,"delivered":17.0}],"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0,"units":{"power":"kW","currency":"USD"}}}');
INSERT INTO public.job_programs VALUES ('01a2a46d-8a3b-705e-ae42-ff97d8637a58', '{"format":1,"body":{"kind":"two_stage","probabilities":[0.2,0.5,0.3],"network":{"buses":[{"id":"coast"},{"id":"town"}],"lines":[{"id":"tie","from":"coast","to":"town","reactance":0.1,"limit":80.0}]},"generators":[{"id":"coal","bus":"coast","primary":{"price":20.0,"price_slope":0.2,"quantity":100.0},"ancillary":null,"renewable":null},{"id":"gas","bus":"town","primary":{"price":45.0,"price_slope":null,"quantity":30.0},"ancillary":{"price":70.0,"price_slope":1.0,"quantity":40.0},"renewable":null},{"id":"wind","bus":"coast","primary":null,"ancillary":null,"renewable":[0.0,25.0,60.0]}],"loads":[{"id":"town","bus":"town","demand":130.0,"renewable":[5.0,20.0,35.0],"demand_response":{"price":90.0,"price_slope":4.0,"quantity":20.0},"blackout":{"price":2000.0,"price_slope":null,"quantity":null}}],"risk":null,"period_minutes":null,"max_seconds":600.0,"units":{"power":"MW","currency":"USD"}}}');
INSERT INTO public.job_programs VALUES ('01a2a46d-d455-73f6-8843-14d8f527b370', '{"format":1,"body":{"kind":"reserve","leeway":20.0,"penalty_rate":5.0,"participants":[{"id":"bakery","promised":40.0,"delivered":31.0},{"id":"cold-store","promised":120.0,"delivered":126.0},{"id":"dairy","promised":60.0,"delivered":38.0},{"id":"pumps","promised":80.0,"delivered":80.0},{"id":"school","promised":30.0,"delivered":17.0}],"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0,"units":{"power":"kW","currency":"USD"}}}');


--
-- Data for Name: job_records; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.job_records VALUES ('01a2a46d-8972-75e6-88a2-338c950be1b2', '2026-12-23T19:42:51.762Z', '2026-12-23T19:42:51.805Z', '2026-12-23T19:42:51.824Z', '01a2a46d-88fb-76a4-9087-c3081346402d', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"lmp","segments":16,"alone":true,"stability":true,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"lmp","method":"exact","exact":true,"converged":true,"seed":0,"evaluations":0,"compute_seconds":0.001492099,"confidence":0.95,"bound":"betting","welfare":470.0000000000001,"operator_surplus":420.0000000000001,"segment_error":0.0,"cooperation_gain":470.0000000000001,"stability":{"excess":420.00000000000006,"owners":["p1","p2","p3","p4","p5"],"proven":true},"warnings":[],"payments":[{"owner":"acme","utility":-2.0,"payment":32.0,"amount":"32.00","surplus":30.0,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":30.0},{"owner":"p1","utility":-56.000000000000014,"payment":56.000000000000014,"amount":"56.00","surplus":0.0,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":0.0},{"owner":"p2","utility":133.0,"payment":-133.0,"amount":"-133.00","surplus":0.0,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":0.0},{"owner":"p3","utility":180.0,"payment":-160.0,"amount":"-160.00","surplus":20.0,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":20.0},{"owner":"p4","utility":119.0,"payment":-119.0,"amount":"-119.00","surplus":0.0,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":0.0},{"owner":"p5","utility":96.00000000000009,"payment":-96.00000000000009,"amount":"-96.00","surplus":0.0,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":0.0}],"units":{"power":"kW","currency":"USD"},"version":"0.1.0","input_hash":"62456b6dba87a9fa97a270f13ecc621e9fb880eea35f66e786d32472862f32aa"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-898a-70c5-a078-06d523b7cf64', '2026-12-23T19:42:51.786Z', '2026-12-23T19:42:51.833Z', '2026-12-23T19:42:51.842Z', '01a2a46d-88fb-76a4-9087-c3081346402d', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"shapley","segments":16,"alone":true,"stability":true,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"shapley","method":"exact","exact":true,"converged":true,"seed":0,"evaluations":62,"compute_seconds":0.001739248,"confidence":0.95,"bound":"betting","welfare":470.0000000000001,"operator_surplus":0.0,"segment_error":0.0,"cooperation_gain":470.0000000000001,"stability":{"excess":-8.299999999999955,"owners":["p1","p2","p3","p4","p5"],"proven":true},"warnings":[],"payments":[{"owner":"acme","utility":-2.0,"payment":23.699999999999967,"amount":"23.70","surplus":21.699999999999967,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":21.699999999999967},{"owner":"p1","utility":-56.000000000000014,"payment":276.86666666666673,"amount":"276.87","surplus":220.8666666666667,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":220.8666666666667},{"owner":"p2","utility":133.0,"payment":-71.86666666666669,"amount":"-71.87","surplus":61.13333333333331,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":61.13333333333331},{"owner":"p3","utility":180.0,"payment":-112.69999999999999,"amount":"-112.70","surplus":67.30000000000001,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":67.30000000000001},{"owner":"p4","utility":119.0,"payment":-65.36666666666667,"amount":"-65.37","surplus":53.633333333333326,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":53.633333333333326},{"owner":"p5","utility":96.00000000000009,"payment":-50.6333333333334,"amount":"-50.63","surplus":45.36666666666669,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":45.36666666666669}],"units":{"power":"kW","currency":"USD"},"version":"0.1.0","input_hash":"62456b6dba87a9fa97a270f13ecc621e9fb880eea35f66e786d32472862f32aa"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-8997-76bd-ad96-3b2f19b218c7', '2026-12-23T19:42:51.799Z', '2026-12-23T19:42:51.850Z', '2026-12-23T19:42:51.862Z', '01a2a46d-88fb-76a4-9087-c3081346402d', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"gnk","segments":16,"alone":true,"stability":true,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"gnk","method":"exact","exact":true,"converged":true,"seed":0,"evaluations":62,"compute_seconds":0.003945546,"confidence":0.95,"bound":"betting","welfare":470.0000000000001,"operator_surplus":0.0,"segment_error":0.0,"cooperation_gain":470.0000000000001,"stability":{"excess":5.716666666666356,"owners":["p1","p2","p3","p4"],"proven":true},"warnings":[],"payments":[{"owner":"acme","utility":-2.0,"payment":6.3333333333333375,"amount":"6.33","surplus":4.3333333333333375,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":4.3333333333333375},{"owner":"p1","utility":-56.000000000000014,"payment":135.63333333333347,"amount":"135.63","surplus":79.63333333333345,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":79.63333333333345},{"owner":"p2","utility":133.0,"payment":-36.033333333333275,"amount":"-36.03","surplus":96.96666666666673,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":96.96666666666673},{"owner":"p3","utility":180.0,"payment":-64.78333333333325,"amount":"-64.78","surplus":115.21666666666675,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":115.21666666666675},{"owner":"p4","utility":119.0,"payment":-32.53333333333329,"amount":"-32.53","surplus":86.46666666666671,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":86.46666666666671},{"owner":"p5","utility":96.00000000000009,"payment":-8.616666666666688,"amount":"-8.62","surplus":87.3833333333334,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":87.3833333333334}],"units":{"power":"kW","currency":"USD"},"version":"0.1.0","input_hash":"62456b6dba87a9fa97a270f13ecc621e9fb880eea35f66e786d32472862f32aa"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-89a4-7210-8f70-4fa81b926af7', '2026-12-23T19:42:51.812Z', '2026-12-23T19:42:51.856Z', '2026-12-23T19:42:51.865Z', '01a2a46d-88fb-76a4-9087-c3081346402d', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"mgnk","segments":16,"alone":true,"stability":true,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"mgnk","method":"exact","exact":true,"converged":true,"seed":0,"evaluations":62,"compute_seconds":0.001362558,"confidence":0.95,"bound":"betting","welfare":470.0000000000001,"operator_surplus":0.0,"segment_error":0.0,"cooperation_gain":470.0000000000001,"stability":{"excess":5.716666666666356,"owners":["p1","p2","p3","p4"],"proven":true},"warnings":[],"payments":[{"owner":"acme","utility":-2.0,"payment":6.333333333333341,"amount":"6.33","surplus":4.333333333333341,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":4.333333333333341},{"owner":"p1","utility":-56.000000000000014,"payment":135.63333333333347,"amount":"135.63","surplus":79.63333333333345,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":79.63333333333345},{"owner":"p2","utility":133.0,"payment":-36.033333333333275,"amount":"-36.03","surplus":96.96666666666673,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":96.96666666666673},{"owner":"p3","utility":180.0,"payment":-64.78333333333325,"amount":"-64.78","surplus":115.21666666666675,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":115.21666666666675},{"owner":"p4","utility":119.0,"payment":-32.53333333333329,"amount":"-32.53","surplus":86.46666666666671,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":86.46666666666671},{"owner":"p5","utility":96.00000000000009,"payment":-8.61666666666666,"amount":"-8.62","surplus":87.38333333333343,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":87.38333333333343}],"units":{"power":"kW","currency":"USD"},"version":"0.1.0","input_hash":"62456b6dba87a9fa97a270f13ecc621e9fb880eea35f66e786d32472862f32aa"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-89b6-705e-9787-30dabd5b32f0', '2026-12-23T19:42:51.830Z', '2026-12-23T19:42:51.876Z', '2026-12-23T19:42:51.898Z', '01a2a46d-88fb-76a4-9087-c3081346402d', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"least_core","segments":16,"alone":true,"stability":true,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"least_core","method":"exact","exact":true,"converged":true,"seed":0,"evaluations":62,"compute_seconds":0.014942548,"confidence":0.95,"bound":"betting","welfare":470.0000000000001,"operator_surplus":0.0,"segment_error":0.0,"cooperation_gain":470.0000000000001,"stability":{"excess":-15.000000000000009,"owners":["acme"],"proven":true},"warnings":[],"payments":[{"owner":"acme","utility":-2.0,"payment":17.000000000000007,"amount":"17.00","surplus":15.000000000000009,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":15.000000000000009},{"owner":"p1","utility":-56.000000000000014,"payment":268.49999999999966,"amount":"268.50","surplus":212.49999999999963,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":212.49999999999963},{"owner":"p2","utility":133.0,"payment":-62.99999999999996,"amount":"-63.00","surplus":70.00000000000004,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":70.00000000000004},{"owner":"p3","utility":180.0,"payment":-111.49999999999994,"amount":"-111.50","surplus":68.50000000000006,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":68.50000000000006},{"owner":"p4","utility":119.0,"payment":-57.99999999999983,"amount":"-58.00","surplus":61.00000000000017,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":61.00000000000017},{"owner":"p5","utility":96.00000000000009,"payment":-52.999999999999865,"amount":"-53.00","surplus":43.00000000000022,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":43.00000000000022}],"units":{"power":"kW","currency":"USD"},"version":"0.1.0","input_hash":"62456b6dba87a9fa97a270f13ecc621e9fb880eea35f66e786d32472862f32aa"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-897e-73ad-99d6-e9714c9186bc', '2026-12-23T19:42:51.774Z', '2026-12-23T19:42:51.809Z', '2026-12-23T19:42:51.842Z', '01a2a46d-88fb-76a4-9087-c3081346402d', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"vcg","segments":16,"alone":true,"stability":true,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"vcg","method":"exact","exact":true,"converged":true,"seed":0,"evaluations":6,"compute_seconds":0.003109278,"confidence":0.95,"bound":"betting","welfare":470.0000000000001,"operator_surplus":-420.0000000000002,"segment_error":0.0,"cooperation_gain":470.0000000000001,"stability":{"excess":-29.999999999999986,"owners":["acme"],"proven":true},"warnings":[],"payments":[{"owner":"acme","utility":-2.0,"payment":31.999999999999986,"amount":"32.00","surplus":29.999999999999986,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":29.999999999999986},{"owner":"p1","utility":-56.000000000000014,"payment":490.0000000000001,"amount":"490.00","surplus":434.0000000000001,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":434.0000000000001},{"owner":"p2","utility":133.0,"payment":-14.0,"amount":"-14.00","surplus":119.0,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":119.0},{"owner":"p3","utility":180.0,"payment":-61.999999999999915,"amount":"-62.00","surplus":118.00000000000009,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":118.00000000000009},{"owner":"p4","utility":119.0,"payment":-14.0,"amount":"-14.00","surplus":105.0,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":105.0},{"owner":"p5","utility":96.00000000000009,"payment":-12.000000000000014,"amount":"-12.00","surplus":84.00000000000007,"std_error":0.0,"error_bound":0.0,"alone":0.0,"gain":84.00000000000007}],"units":{"power":"kW","currency":"USD"},"version":"0.1.0","input_hash":"62456b6dba87a9fa97a270f13ecc621e9fb880eea35f66e786d32472862f32aa"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-89c2-75da-a782-ecdec2312a82', '2026-12-23T19:42:51.842Z', '2026-12-23T19:42:51.882Z', '2026-12-23T19:42:51.890Z', '01a2a46d-8904-7624-a4a7-4992274bbc3f', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"lmp","segments":16,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"lmp","method":"exact","exact":true,"converged":true,"seed":0,"evaluations":0,"compute_seconds":0.004725169,"confidence":0.95,"bound":"betting","welfare":-11863.546854166669,"operator_surplus":7836.777999999998,"segment_error":0.0,"warnings":[],"payments":[{"owner":"bus","utility":0.0,"payment":-2098.3760416666664,"amount":"-2098.38","surplus":-2098.3760416666664,"std_error":0.0,"error_bound":0.0},{"owner":"island","utility":0.0,"payment":0.0,"amount":"0.00","surplus":0.0,"std_error":0.0,"error_bound":0.0},{"owner":"local","utility":-1200.8832916666681,"payment":1200.8832916666681,"amount":"1200.88","surplus":0.0,"std_error":0.0,"error_bound":0.0},{"owner":"plant","utility":-12050.047916666666,"payment":12156.247916666665,"amount":"12156.25","surplus":106.19999999999891,"std_error":0.0,"error_bound":0.0},{"owner":"pump","utility":1403.9404166666664,"payment":-1160.9884166666666,"amount":"-1160.99","surplus":242.95199999999977,"std_error":0.0,"error_bound":0.0},{"owner":"town","utility":0.0,"payment":-9879.2645,"amount":"-9879.26","surplus":-9879.2645,"std_error":0.0,"error_bound":0.0},{"owner":"van","utility":-16.556062500000003,"payment":-342.8099375,"amount":"-342.81","surplus":-359.366,"std_error":0.0,"error_bound":0.0},{"owner":"village","utility":0.0,"payment":-7712.4703125,"amount":"-7712.47","surplus":-7712.4703125,"std_error":0.0,"error_bound":0.0}],"units":{"power":"MW","currency":"USD"},"version":"0.1.0","input_hash":"ac310d7a2b353b91298ee82aefa013aeca78c5f59215556a4f87306677813afd"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-89ca-753d-9936-c09a0bbf4c96', '2026-12-23T19:42:51.850Z', '2026-12-23T19:42:51.901Z', '2026-12-23T19:42:51.908Z', '01a2a46d-890c-71e4-828c-3f2163804cdd', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"shapley","segments":16,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"shapley","method":"exact","exact":true,"converged":true,"seed":0,"evaluations":0,"compute_seconds":0.001257438,"confidence":0.95,"bound":"betting","welfare":0.7,"operator_surplus":0.0,"segment_error":0.0,"warnings":[],"payments":[{"owner":"grid","utility":-0.3,"payment":0.3,"amount":"0.30","surplus":0.0,"std_error":0.0,"error_bound":0.0},{"owner":"home","utility":1.0,"payment":-0.30000000000000004,"amount":"-0.30","surplus":0.7,"std_error":0.0,"error_bound":0.0}],"units":{"power":"kWh","currency":"AUD"},"version":"0.1.0","input_hash":"c44b967b54407291dfdb478fd8a689d6339e901b7a2957686c73a2920ee329d2"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-89f0-704a-9a9a-13b52d154140', '2026-12-23T19:42:51.888Z', '2026-12-23T19:42:51.914Z', '2026-12-23T19:42:51.923Z', '01a2a46d-88fb-76a4-9087-c3081346402d', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"shapley","segments":16,"method":"join","bound":"betting","seed":7,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"shapley","method":"join","exact":false,"converged":true,"seed":7,"evaluations":1340,"compute_seconds":0.002722503,"confidence":0.95,"bound":"betting","welfare":470.0000000000001,"operator_surplus":0.0,"segment_error":0.0,"warnings":[],"payments":[{"owner":"acme","utility":-2.0,"payment":23.72638857364377,"amount":"23.73","surplus":21.72638857364377,"std_error":0.152831071992045,"error_bound":4.800116598108616},{"owner":"p1","utility":-56.000000000000014,"payment":276.6175037860887,"amount":"276.62","surplus":220.6175037860887,"std_error":0.2822653760949032,"error_bound":19.06178174000857},{"owner":"p2","utility":133.0,"payment":-71.50949744244403,"amount":"-71.51","surplus":61.49050255755598,"std_error":0.22483276741085723,"error_bound":9.44824656577179},{"owner":"p3","utility":180.0,"payment":-112.02442109210735,"amount":"-112.03","surplus":67.97557890789265,"std_error":0.2986597858883083,"error_bound":11.51464164780981},{"owner":"p4","utility":119.0,"payment":-65.81192521167597,"amount":"-65.81","surplus":53.18807478832403,"std_error":0.1408437882894229,"error_bound":9.224344321283908},{"owner":"p5","utility":96.00000000000009,"payment":-50.99804861350509,"amount":"-51.00","surplus":45.001951386494994,"std_error":0.2593662071889062,"error_bound":9.337308241707596}],"units":{"power":"kW","currency":"USD"},"version":"0.1.0","input_hash":"62456b6dba87a9fa97a270f13ecc621e9fb880eea35f66e786d32472862f32aa"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-89de-7284-bbf6-f45a7749b4c2', '2026-12-23T19:42:51.870Z', '2026-12-23T19:42:51.908Z', '2026-12-23T19:42:51.918Z', '01a2a46d-8915-71c0-a219-da5d04b98c14', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"lmp","segments":16,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"lmp","method":"exact","exact":true,"converged":true,"seed":0,"evaluations":0,"compute_seconds":0.001593857,"confidence":0.95,"bound":"betting","welfare":-333.3335666666667,"operator_surplus":0.0,"segment_error":0.0,"warnings":[{"code":"rounded_cost","message":"a cost that is convex but for rounding had a slope raised to the one before it: g1","owners":["g1"]}],"payments":[{"owner":"d2","utility":0.0,"payment":-333.33366666666666,"amount":"-333.33","surplus":-333.33366666666666,"std_error":0.0,"error_bound":0.0},{"owner":"g1","utility":-333.3335666666667,"payment":333.33366666666666,"amount":"333.33","surplus":0.00009999999997489795,"std_error":0.0,"error_bound":0.0},{"owner":"g2","utility":0.0,"payment":0.0,"amount":"0.00","surplus":0.0,"std_error":0.0,"error_bound":0.0}],"units":{"power":"MW","currency":"USD"},"version":"0.1.0","input_hash":"b35305c45ade598053d19a595196986d0ddc24e54ca0aa95d798ebb567f3cac0"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-8a05-7409-a001-258caf9cc8b0', '2026-12-23T19:42:51.909Z', '2026-12-23T19:42:51.934Z', '2026-12-23T19:42:51.942Z', '01a2a46d-88fb-76a4-9087-c3081346402d', 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"vcg","segments":16,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, '{"format":1,"body":{"rule":"vcg","method":"exact","exact":true,"converged":true,"seed":0,"evaluations":6,"compute_seconds":0.001890411,"confidence":0.95,"bound":"betting","welfare":470.0000000000001,"operator_surplus":-420.0000000000002,"segment_error":0.0,"warnings":[],"payments":[{"owner":"acme","utility":-2.0,"payment":31.999999999999986,"amount":"32.00","surplus":29.999999999999986,"std_error":0.0,"error_bound":0.0},{"owner":"p1","utility":-56.000000000000014,"payment":490.0000000000001,"amount":"490.00","surplus":434.0000000000001,"std_error":0.0,"error_bound":0.0},{"owner":"p2","utility":133.0,"payment":-14.0,"amount":"-14.00","surplus":119.0,"std_error":0.0,"error_bound":0.0},{"owner":"p3","utility":180.0,"payment":-61.999999999999915,"amount":"-62.00","surplus":118.00000000000009,"std_error":0.0,"error_bound":0.0},{"owner":"p4","utility":119.0,"payment":-14.0,"amount":"-14.00","surplus":105.0,"std_error":0.0,"error_bound":0.0},{"owner":"p5","utility":96.00000000000009,"payment":-12.000000000000014,"amount":"-12.00","surplus":84.00000000000007,"std_error":0.0,"error_bound":0.0}],"units":{"power":"kW","currency":"USD"},"version":"0.1.0","input_hash":"62456b6dba87a9fa97a270f13ecc621e9fb880eea35f66e786d32472862f32aa"}}', NULL, 'http://127.0.0.1:44511/hook', 'delivered', 1);
INSERT INTO public.job_records VALUES ('01a2a46d-8a15-72c1-b6f1-83aa4e45c9c7', '2026-12-23T19:42:51.925Z', '2026-12-23T19:42:51.956Z', '2026-12-23T19:42:52.032Z', NULL, 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"kind":"group_purchase","max_seconds":600.0}}', NULL, '{"format":1,"body":{"kind":"group_purchase","pricing":"shapley","welfare":103.46,"largest_incentive":0.0,"mean_incentive":0.0,"tempted":0,"welfare_bound":103.46,"gap":0.0,"cost":24.540000000000003,"recovered":24.540000000000003,"producers":[{"id":"coal","customers":4,"demand":[9.0,10.0,9.0,8.0],"cost":17.28,"recovered":17.28},{"id":"hydro","customers":1,"demand":[1.0,4.0,5.0,1.0],"cost":7.260000000000001,"recovered":7.260000000000001}],"consumers":[{"id":"bakery","choice":{"producer":"coal","profile":0},"share":4.690000000000002,"share_error_bound":0.0,"class":null,"incentive":0.0,"incentive_std_error":0.0,"defects_to":null},{"id":"flats","choice":{"producer":"coal","profile":0},"share":2.3900000000000006,"share_error_bound":0.0,"class":null,"incentive":0.0,"incentive_std_error":0.0,"defects_to":null},{"id":"laundry","choice":{"producer":"coal","profile":1},"share":4.73,"share_error_bound":0.0,"class":null,"incentive":0.0,"incentive_std_error":0.0,"defects_to":null},{"id":"office","choice":{"producer":"hydro","profile":0},"share":7.260000000000001,"share_error_bound":0.0,"class":null,"incentive":0.0,"incentive_std_error":0.0,"defects_to":null},{"id":"school","choice":{"producer":"coal","profile":0},"share":5.470000000000001,"share_error_bound":0.0,"class":null,"incentive":0.0,"incentive_std_error":0.0,"defects_to":null},{"id":"workshop","choice":null,"share":null,"share_error_bound":null,"class":null,"incentive":0.0,"incentive_std_error":0.0,"defects_to":null}],"tariff":[],"matchings":[{"welfare":103.46,"largest_incentive":0.0,"mean_incentive":0.0,"tempted":0}],"sampling":{"method":"exact","exact":true,"converged":true,"seed":0,"evaluations":206,"confidence":0.95,"bound":"betting"},"payments":[{"owner":"bakery","utility":26.0,"payment":-4.690000000000002,"amount":"-4.69","surplus":21.31,"std_error":0.0,"error_bound":0.0},{"owner":"flats","utility":30.0,"payment":-2.3900000000000006,"amount":"-2.39","surplus":27.61,"std_error":0.0,"error_bound":0.0},{"owner":"laundry","utility":16.0,"payment":-4.73,"amount":"-4.73","surplus":11.27,"std_error":0.0,"error_bound":0.0},{"owner":"office","utility":28.0,"payment":-7.260000000000001,"amount":"-7.26","surplus":20.74,"std_error":0.0,"error_bound":0.0},{"owner":"school","utility":19.0,"payment":-5.470000000000001,"amount":"-5.47","surplus":13.53,"std_error":0.0,"error_bound":0.0},{"owner":"workshop","utility":9.0,"payment":0.0,"amount":"0.00","surplus":9.0,"std_error":0.0,"error_bound":0.0}],"warnings":[],"units":{"power":"kW","currency":"USD"},"compute_seconds":0.070572787,"version":"0.1.0","input_hash":"05be0e42742f9970b68fe88de20cbf8c2f86a6cff29b2135bfe037e9fa88bbce"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-8ab8-72f1-b8e8-8c72781f3969', '2026-12-23T19:42:52.088Z', '2026-12-23T19:42:52.111Z', NULL, '01a2a46d-8aa5-76e7-b87a-53a08c572f74', 'queued', 1, 1798054995, 0, 0, 0, '{"format":1,"body":{"rule":"shapley","segments":16,"method":"join","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.0,"max_evaluations":30000000,"max_seconds":600.0}}', '{"format":1,"body":{"evaluations":24369338,"compute_seconds":18.249486003,"payments":[{"owner":"p0","utility":0.0,"payment":8.475359121118123e-16,"amount":"0.00","surplus":8.475359121118123e-16,"std_error":7.750516538386772e-18,"error_bound":0.004611085055355936},{"owner":"p1","utility":0.0,"payment":0.4211049112333209,"amount":"0.42","surplus":0.4211049112333209,"std_error":0.001330936074153982,"error_bound":0.018268568235606908},{"owner":"p2","utility":0.0,"payment":0.5383989005435145,"amount":"0.54","surplus":0.5383989005435145,"std_error":0.0014271199134308877,"error_bound":0.02187901939350345},{"owner":"p3","utility":0.0,"payment":1.307870972739201,"amount":"1.31","surplus":1.307870972739201,"std_error":0.0019439888307797972,"error_bound":0.036116282800063626},{"owner":"p4","utility":-14.349719999999998,"payment":18.62909680471084,"amount":"18.63","surplus":4.279376804710843,"std_error":0.000848241216875731,"error_bound":0.016945871262325163},{"owner":"p5","utility":-130.55714,"payment":242.0322859101321,"amount":"242.03","surplus":111.4751459101321,"std_error":0.009253118273174172,"error_bound":0.1494863497570691},{"owner":"p6","utility":0.0,"payment":0.7149885939856206,"amount":"0.71","surplus":0.7149885939856206,"std_error":0.0017548070321184068,"error_bound":0.020901108175656935},{"owner":"p7","utility":95.118,"payment":-71.90383229427161,"amount":"-71.90","surplus":23.214167705728386,"std_error":0.004129485683332122,"error_bound":0.05842775038436088},{"owner":"p8","utility":-9.3324,"payment":18.933663412991393,"amount":"18.93","surplus":9.601263412991392,"std_error":0.0010235429191379855,"error_bound":0.01847013065409797},{"owner":"p9","utility":0.0,"payment":0.019232501034814515,"amount":"0.02","surplus":0.019232501034814515,"std_error":0.00008235829721586708,"error_bound":0.008761990599650073},{"owner":"p10","utility":0.0,"payment":4.538075287721743,"amount":"4.54","surplus":4.538075287721743,"std_error":0.00495479170140087,"error_bound":0.0741303726746505},{"owner":"p11","utility":192.4110795119276,"payment":-184.21280051316077,"amount":"-184.21","surplus":8.198278998766828,"std_error":0.005770483300597479,"error_bound":0.08026540323511},{"owner":"p12","utility":127.94424000000001,"payment":-98.1978799124093,"amount":"-98.20","surplus":29.746360087590702,"std_error":0.004925116798016809,"error_bound":0.08592286159018059},{"owner":"p13","utility":-14.904,"payment":20.64393814043899,"amount":"20.64","surplus":5.7399381404389915,"std_error":0.0010621760296012574,"error_bound":0.015823250253012233},{"owner":"p14","utility":-81.06029000000002,"payment":105.10670877143852,"amount":"105.11","surplus":24.046418771438493,"std_error":0.004027530594040069,"error_bound":0.07238756309604355},{"owner":"p15","utility":-18.639000000000003,"payment":46.719671031561944,"amount":"46.72","surplus":28.080671031561938,"std_error":0.002751181156812596,"error_bound":0.0450438467230434},{"owner":"p16","utility":0.0,"payment":0.4582707580087552,"amount":"0.46","surplus":0.4582707580087552,"std_error":0.0013967125902342309,"error_bound":0.021369404491366817},{"owner":"p17","utility":33.26393686436551,"payment":-23.062157466641388,"amount":"-23.06","surplus":10.201779397724126,"std_error":0.005802749881919721,"error_bound":0.10265301161308393},{"owner":"p18","utility":169.76549078516626,"payment":-151.33758147532916,"amount":"-151.34","surplus":18.42790930983709,"std_error":0.005225107475867393,"error_bound":0.06984067063087096},{"owner":"p19","utility":0.0,"payment":0.06537714038589199,"amount":"0.06","surplus":0.06537714038589199,"std_error":0.00021229138145981602,"error_bound":0.00948964469860325},{"owner":"p20","utility":-95.61675,"payment":199.4270318433037,"amount":"199.43","surplus":103.8102818433037,"std_error":0.009156389191396167,"error_bound":0.17289941475030446},{"owner":"p21","utility":49.22451,"payment":-35.17910532438917,"amount":"-35.18","surplus":14.04540467561083,"std_error":0.001937112593186969,"error_bound":0.03352640672401641},{"owner":"p22","utility":0.0,"payment":1.0959896607223079,"amount":"1.10","surplus":1.0959896607223079,"std_error":0.001029464765619877,"error_bound":0.029779031461213412},{"owner":"p23","utility":0.0,"payment":3.3090559242030064,"amount":"3.31","surplus":3.3090559242030064,"std_error":0.0036281756032310966,"error_bound":0.0723792914543111},{"owner":"p24","utility":0.0,"payment":8.342773203774241e-16,"amount":"0.00","surplus":8.342773203774241e-16,"std_error":7.733083029293137e-18,"error_bound":0.002071710213482939},{"owner":"p25","utility":0.0,"payment":4.760987576224205,"amount":"4.76","surplus":4.760987576224205,"std_error":0.004817161335616461,"error_bound":0.07358855688052657},{"owner":"p26","utility":80.36441,"payment":-58.08898234704487,"amount":"-58.09","surplus":22.275427652955138,"std_error":0.0031000932745091003,"error_bound":0.05548030870913223},{"owner":"p27","utility":0.0,"payment":0.7075380728850384,"amount":"0.71","surplus":0.7075380728850384,"std_error":0.0010215803001032973,"error_bound":0.019612803174544502},{"owner":"p28","utility":57.39778,"payment":-47.45661779676869,"amount":"-47.46","surplus":9.94116220323131,"std_error":0.0025842192638475038,"error_bound":0.053420653920031924},{"owner":"p29","utility":0.0,"payment":0.009670915750197245,"amount":"0.01","surplus":0.009670915750197245,"std_error":0.00016685333792665683,"error_bound":0.005379206028420871}]}}', NULL, NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-89fb-7366-bc91-398399d39cef', '2026-12-23T19:42:51.899Z', '2026-12-23T19:42:51.927Z', '2026-12-23T19:42:51.935Z', '01a2a46d-88fb-76a4-9087-c3081346402d', 'failed', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"rule":"gnk","segments":16,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":1e-9}}', NULL, NULL, '{"format":1,"body":{"code":"out_of_time","detail":"`max_seconds` of 0.000000001 ran out before there was a result; `mgnk` is far cheaper where lines can bind"}}', NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-8a3b-705e-ae42-ff97d8637a58', '2026-12-23T19:42:51.963Z', '2026-12-23T19:42:52.026Z', '2026-12-23T19:42:52.035Z', NULL, 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"kind":"two_stage","max_seconds":600.0}}', NULL, '{"format":1,"body":{"kind":"two_stage","objective":3464.5,"expected_cost":3464.5,"cvar":null,"cost":[6312.5,2752.5,2752.5],"weights":[0.2,0.5,0.3],"operator_surplus":[770.0,1470.0,770.0],"expected_operator_surplus":1120.0,"buses":[{"id":"coast","day_ahead_price":31.0,"real_time_price":[106.0,19.599999999999994,0.0]},{"id":"town","day_ahead_price":45.0,"real_time_price":[106.0,47.599999999999994,0.0]}],"lines":[{"id":"tie","day_ahead_flow":55.0,"real_time_flow":[55.0,80.0,65.0]}],"generators":[{"id":"coal","day_ahead_power":54.99999999999999,"real_time_power":[0.0,0.0,0.0],"day_ahead_payment":1704.9999999999998,"real_time_payment":[0.0,0.0,0.0],"expected_payment":1704.9999999999998},{"id":"gas","day_ahead_power":30.0,"real_time_power":[36.0,0.0,0.0],"day_ahead_payment":1350.0,"real_time_payment":[3816.0,0.0,0.0],"expected_payment":2113.2},{"id":"wind","day_ahead_power":0.0,"real_time_power":[0.0,25.0,10.000000000000009],"renewable":[0.0,25.0,10.000000000000009],"day_ahead_payment":0.0,"real_time_payment":[0.0,489.9999999999999,0.0],"expected_payment":244.99999999999994}],"loads":[{"id":"town","day_ahead_power":-85.0,"real_time_power":[-36.0,-25.0,-10.000000000000005],"demand_response":[4.000000000000001,0.0,0.0],"blackout":[0.0,0.0,0.0],"day_ahead_payment":-3825.0,"real_time_payment":[-3816.0,-1189.9999999999998,0.0],"expected_payment":-5183.2}],"payments":[{"owner":"coal","utility":-1402.4999999999998,"payment":1704.9999999999998,"amount":"1705.00","surplus":302.5,"std_error":0.0,"error_bound":0.0},{"owner":"gas","utility":-1983.6,"payment":2113.2,"amount":"2113.20","surplus":129.5999999999999,"std_error":0.0,"error_bound":0.0},{"owner":"town","utility":-78.40000000000003,"payment":-5183.2,"amount":"-5183.20","surplus":-5261.599999999999,"std_error":0.0,"error_bound":0.0},{"owner":"wind","utility":0.0,"payment":244.99999999999994,"amount":"245.00","surplus":244.99999999999994,"std_error":0.0,"error_bound":0.0}],"warnings":[],"units":{"power":"MW","currency":"USD"},"compute_seconds":0.001077956,"version":"0.1.0","input_hash":"2bc38c835b099f784c864260209a56a149e8a58ee423a509c0aafa46a21fc503"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-8a0c-7739-913c-abc5fd63aba1', '2026-12-23T19:42:51.916Z', '2026-12-23T19:42:51.943Z', '2026-12-23T19:42:51.952Z', NULL, 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"kind":"flexible_loads","max_seconds":600.0}}', NULL, '{"format":1,"body":{"kind":"flexible_loads","energy_price":[0.18399999999999994,0.20476190476190492,0.19114285714285717,0.19761904761904747,0.17685714285714293,0.19761904761904753,0.19114285714285711,0.17685714285714293],"relaxed":{"welfare":50.652523809523814,"demand":[4.199999999999989,7.238095238095246,12.557142857142859,18.880952380952372,19.84285714285714,16.88095238095238,9.557142857142859,3.842857142857147],"thermal":[4.199999999999989,5.238095238095246,4.557142857142859,4.8809523809523725,3.8428571428571416,4.88095238095238,4.557142857142859,3.842857142857147],"peak":19.84285714285714},"scheduled":{"welfare":50.32999999999999,"demand":[7.0,7.0,11.0,18.0,18.0,18.0,7.0,7.0],"thermal":[7.0,5.0,3.0,4.0,2.0,6.0,2.0,7.0],"peak":18.0},"welfare_gap":0.32252380952382254,"demand_on_arrival":[18.0,32.0,25.0,18.0,0.0,0.0,0.0,0.0],"peak_on_arrival":32.0,"loads":[{"id":"bus","start":3,"scheduled_payment":-8.395619047619046,"start_probability":[0.0,0.0,0.6658008658008654,0.3341991341991345,0.0,0.0,0.0,0.0],"activation_price":[25.157142857142862,25.078571428571436,25.000000000000004,25.0,null,null,null,null],"early_price":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,16.604380952380957],"late_price":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0]},{"id":"car-1","start":4,"scheduled_payment":-2.621333333333333,"start_probability":[0.034013605442177894,0.0,0.1537414965986373,0.8122448979591849,0.0,0.0,0.0,0.0],"activation_price":[9.000000000000002,9.050000000000002,9.0,9.0,9.200000000000001,9.5,9.55466666666667,null],"early_price":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,6.278666666666668],"late_price":[0.0,0.0,0.0,0.0,0.2,0.2,0.2,0.2]},{"id":"car-2","start":6,"scheduled_payment":-3.959333333333333,"start_probability":[0.0,0.0,0.15986394557823158,0.0,0.2911564625850331,0.5489795918367353,0.0,0.0],"activation_price":[null,12.195333333333334,12.0,12.045333333333332,12.0,12.0,null,null],"early_price":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,8.040666666666667],"late_price":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0]},{"id":"van","start":1,"scheduled_payment":-2.721333333333334,"start_probability":[0.5659863945578204,0.4340136054421796,0.0,0.0,0.0,0.0,0.0,0.0],"activation_price":[10.0,10.0,10.199999999999998,10.599999999999998,11.099999999999998,11.699999999999996,12.054666666666666,null],"early_price":[0.1,0.0,0.0,0.0,0.0,0.0,0.0,7.2286666666666655],"late_price":[0.0,0.0,0.0,0.5,0.5,0.5,0.5,0.5]}],"payments":[{"owner":"bus","utility":25.0,"payment":-8.395619047619045,"amount":"-8.40","surplus":16.604380952380957,"std_error":0.0,"error_bound":0.0},{"owner":"car-1","utility":8.918775510204082,"payment":-2.6401088435374147,"amount":"-2.64","surplus":6.278666666666667,"std_error":0.0,"error_bound":0.0},{"owner":"car-2","utility":12.0,"payment":-3.9593333333333325,"amount":"-3.96","surplus":8.040666666666667,"std_error":0.0,"error_bound":0.0},{"owner":"generator","utility":-5.237952380952381,"payment":17.738095238095237,"amount":"17.74","surplus":12.500142857142857,"std_error":0.0,"error_bound":0.0},{"owner":"van","utility":9.971700680272109,"payment":-2.743034013605443,"amount":"-2.74","surplus":7.2286666666666655,"std_error":0.0,"error_bound":0.0}],"warnings":[],"units":{"power":"kW","currency":"USD"},"compute_seconds":0.000860938,"version":"0.1.0","input_hash":"108fc0eae559238c25755a551414e60af4c6cac513419c39671705d08a5ab166"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-8a1d-74c7-b56f-1c1c5b64936b', '2026-12-23T19:42:51.933Z', '2026-12-23T19:42:51.964Z', '2026-12-23T19:42:51.971Z', NULL, 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"kind":"load_following","max_seconds":600.0}}', NULL, '{"format":1,"body":{"kind":"load_following","fit":20.0,"fit_undelayed":-4.333333333333332,"target":[1.0,2.0,5.0,7.0,6.0,3.0],"demand":[2.0,2.0,6.0,6.0,6.0,2.0],"demand_undelayed":[7.0,9.0,5.0,1.0,1.0,1.0],"loads":[{"id":"car","delay":2,"profile":[0.0,0.0,3.0,3.0,3.0,0.0]},{"id":"dishwasher","delay":3,"profile":[0.0,0.0,0.0,0.0,2.0,1.0]},{"id":"fridge","delay":0,"profile":[1.0,1.0,1.0,1.0,1.0,1.0]},{"id":"heater","delay":2,"profile":[0.0,0.0,2.0,2.0,0.0,0.0]},{"id":"pool","delay":0,"profile":[1.0,1.0,0.0,0.0,0.0,0.0]}],"method":"exact","exact":true,"converged":true,"seed":0,"evaluations":30,"confidence":0.95,"bound":"betting","payments":[{"owner":"car","utility":0.0,"payment":23.58333333333335,"amount":"23.58","surplus":23.58333333333335,"std_error":0.0,"error_bound":0.0},{"owner":"dishwasher","utility":0.0,"payment":8.750000000000002,"amount":"8.75","surplus":8.750000000000002,"std_error":0.0,"error_bound":0.0},{"owner":"fridge","utility":0.0,"payment":12.000000000000004,"amount":"12.00","surplus":12.000000000000004,"std_error":0.0,"error_bound":0.0},{"owner":"heater","utility":0.0,"payment":9.750000000000004,"amount":"9.75","surplus":9.750000000000004,"std_error":0.0,"error_bound":0.0},{"owner":"pool","utility":0.0,"payment":5.916666666666668,"amount":"5.92","surplus":5.916666666666668,"std_error":0.0,"error_bound":0.0}],"warnings":[],"units":{"power":"kW","currency":"USD"},"compute_seconds":0.000103016,"version":"0.1.0","input_hash":"5d9e81fdc64e7bfa01a8d29f144afe88173aacd9531183d38fcd1a29686eb535"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-8a31-7096-906b-6ff90fe47394', '2026-12-23T19:42:51.953Z', '2026-12-23T19:42:52.005Z', '2026-12-23T19:42:52.012Z', NULL, 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"kind":"reserve","max_seconds":600.0}}', NULL, '{"format":1,"body":{"kind":"reserve","shortfall":38.0,"penalty":90.0,"method":"exact","exact":true,"converged":true,"seed":0,"evaluations":30,"confidence":0.95,"bound":"betting","payments":[{"owner":"bakery","utility":0.0,"payment":-21.66666666666667,"amount":"-21.67","surplus":-21.66666666666667,"std_error":0.0,"error_bound":0.0},{"owner":"cold-store","utility":0.0,"payment":14.16666666666667,"amount":"14.17","surplus":14.16666666666667,"std_error":0.0,"error_bound":0.0},{"owner":"dairy","utility":0.0,"payment":-50.833333333333336,"amount":"-50.83","surplus":-50.833333333333336,"std_error":0.0,"error_bound":0.0},{"owner":"pumps","utility":0.0,"payment":0.0,"amount":"0.00","surplus":0.0,"std_error":0.0,"error_bound":0.0},{"owner":"school","utility":0.0,"payment":-31.666666666666664,"amount":"-31.67","surplus":-31.666666666666664,"std_error":0.0,"error_bound":0.0}],"warnings":[],"units":{"power":"kW","currency":"USD"},"compute_seconds":0.000056379,"version":"0.1.0","input_hash":"c25680382d2b43daaa0911ee0f251bff812f597220947671d780d4a29072ff5a"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-8a28-752e-ae6a-b62c4d8e40af', '2026-12-23T19:42:51.944Z', '2026-12-23T19:42:51.987Z', '2026-12-23T19:42:51.998Z', NULL, 'succeeded', 1, 1798054976, 0, 0, 1, '{"format":1,"body":{"kind":"random_power","max_seconds":600.0}}', NULL, '{"format":1,"body":{"kind":"random_power","expected_welfare":113.0,"expected_revenue":64.0,"committed":3,"bidders":[{"id":"clinic","selected":true,"rank":1,"reliability":0.9000000000000001,"day_ahead_payment":-55.0,"real_time_payment":[115.0,0.0,0.0,0.0],"expected_surplus":17.5},{"id":"foundry","selected":true,"rank":2,"reliability":0.7,"day_ahead_payment":-55.0,"real_time_payment":[115.0,115.0,0.0,0.0],"expected_surplus":19.5},{"id":"mill","selected":false,"rank":null,"reliability":0.0,"day_ahead_payment":0.0,"real_time_payment":[0.0,0.0,0.0,0.0],"expected_surplus":0.0},{"id":"pumps","selected":true,"rank":3,"reliability":0.3,"day_ahead_payment":0.0,"real_time_payment":[0.0,0.0,0.0,0.0],"expected_surplus":11.999999999999996}],"payments":[{"owner":"clinic","utility":61.0,"payment":-43.5,"amount":"-43.50","surplus":17.5,"std_error":0.0,"error_bound":0.0},{"owner":"foundry","utility":40.0,"payment":-20.5,"amount":"-20.50","surplus":19.5,"std_error":0.0,"error_bound":0.0},{"owner":"mill","utility":0.0,"payment":0.0,"amount":"0.00","surplus":0.0,"std_error":0.0,"error_bound":0.0},{"owner":"pumps","utility":11.999999999999996,"payment":0.0,"amount":"0.00","surplus":11.999999999999996,"std_error":0.0,"error_bound":0.0}],"warnings":[],"units":{"power":"MW","currency":"USD"},"compute_seconds":0.000037453,"version":"0.1.0","input_hash":"e719d0e86fd2484ce09b6a2644fdc3917068c7daf1814797a173049f29bf4ac2"}}', NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-d41a-72df-b505-29c6becefc79', '2026-12-23T19:43:10.874Z', NULL, NULL, '01a2a46d-88fb-76a4-9087-c3081346402d', 'queued', 0, 0, 0, 0, 1, '{"format":1,"body":{"rule":"shapley","segments":16,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, NULL, NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-d42c-76fb-adef-12998645d89c', '2026-12-23T19:43:10.892Z', NULL, NULL, '01a2a46d-8904-7624-a4a7-4992274bbc3f', 'queued', 0, 0, 0, 0, 1, '{"format":1,"body":{"rule":"lmp","segments":16,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, NULL, NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-d434-714c-a595-67ae183b7144', '2026-12-23T19:43:10.900Z', NULL, NULL, '01a2a46d-890c-71e4-828c-3f2163804cdd', 'queued', 0, 0, 0, 0, 1, '{"format":1,"body":{"rule":"vcg","segments":16,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, NULL, NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-d445-77d9-a500-5c29dcec3e0e', '2026-12-23T19:43:10.917Z', NULL, '2026-12-23T19:43:10.927Z', '01a2a46d-88fb-76a4-9087-c3081346402d', 'cancelled', 0, 0, 0, 0, 1, '{"format":1,"body":{"rule":"mgnk","segments":16,"method":"auto","bound":"betting","seed":0,"confidence":0.95,"tolerance":0.01,"max_seconds":600.0}}', NULL, NULL, NULL, NULL, 'pending', 0);
INSERT INTO public.job_records VALUES ('01a2a46d-d455-73f6-8843-14d8f527b370', '2026-12-23T19:43:10.933Z', NULL, NULL, NULL, 'queued', 0, 0, 0, 0, 1, '{"format":1,"body":{"kind":"reserve","max_seconds":600.0}}', NULL, NULL, NULL, NULL, 'pending', 0);


--
-- Data for Name: job_rounds; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: job_shares; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: markets; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.markets VALUES ('01a2a46d-8904-7624-a4a7-4992274bbc3f', '2026-12-23T19:42:51.652Z', 'cleared', 0, 8, 120, 8, '01a2a46d-8904-7624-a4a7-49916a3b7315', '{"format":1,"body":{"terms":{"periods":10,"network_id":"01a2a46d-8904-7624-a4a7-49916a3b7315","bids":[]},"warnings":[]}}', '{"format":1,"body":{"objective":11863.546854166667,"welfare":-11863.546854166667,"congestion_rent":7836.777999999999,"buses":[{"id":"1","price":[20.4,31.9,32.7,37.7,42.9,43.3,25.299999999999997,25.6,30.700000000000003,38.3],"energy":[20.4,31.9,32.7,37.7,42.9,43.3,25.299999999999997,25.6,30.700000000000003,38.3],"congestion":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0]},{"id":"2","price":[36.5,31.9,52.731,37.7,46.2,66.0,66.0,66.0,66.0,66.0],"energy":[20.4,31.9,32.7,37.7,42.9,43.3,25.299999999999997,25.6,30.700000000000003,38.3],"congestion":[16.1,0.0,20.031,0.0,3.3000000000000043,22.700000000000003,40.7,40.4,35.3,27.700000000000003]},{"id":"3","price":[38.020833333333336,33.229166666666664,54.928125,39.270833333333336,48.12500000000001,68.75,68.75,68.75,68.75,68.75],"energy":[38.020833333333336,33.229166666666664,54.928125,39.270833333333336,48.12500000000001,68.75,68.75,68.75,68.75,68.75],"congestion":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0]}],"lines":[{"id":"1-2","flow":[38.0,29.0,38.0,36.645833333333336,38.0,38.0,38.0,38.0,38.0,38.0],"shadow_price":[16.1,0.0,20.031,0.0,3.3000000000000043,22.700000000000003,40.7,40.4,35.3,27.700000000000003]}],"links":[{"id":"cable","flow":[20.208333333333332,19.479166666666668,18.229166666666668,8.645833333333334,12.916666666666668,16.770833333333336,19.0625,22.0,22.0,19.68055555555556],"shadow_price":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0]}],"bids":[{"id":"bus","owner":"bus","power":[-11.0,-11.0,-11.0,0.0,0.0,0.0,0.0,-2.6199999999999966,-3.4199999999999973,-4.293333333333337],"state_of_charge":[17.9,27.8,37.7,37.7,37.7,37.7,37.7,40.058,43.135999999999996,47.0]},{"id":"island","owner":"island","power":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0]},{"id":"local","owner":"local","power":[0.0,0.0,0.0,0.0,0.0,1.0312708333333378,3.122937500000001,7.060437500000004,6.700000000000004,0.2805555555555637]},{"id":"plant","owner":"plant","power":[38.0,29.0,38.0,36.645833333333336,38.0,38.0,38.0,38.0,38.0,38.0]},{"id":"pump","owner":"pump","power":[-7.89166666666667,-0.22083333333333144,-8.0,-8.0,-3.0833333333333277,0.0,0.0,0.0,0.0,0.0]},{"id":"town","owner":"town","power":[-9.9,-9.3,-9.5,-13.0,-15.0,-24.1,-23.9,-24.9,-22.7,-18.6]},{"id":"van","owner":"van","power":[0.0,0.0,-2.270833333333333,-7.0,-7.0,1.8395625000000009,1.8395625000000004,1.8395624999999998,0.0,0.0],"state_of_charge":[12.0,12.0,14.111875,20.621875,27.131875,25.087916666666665,23.043958333333332,21.0,21.0,21.0]},{"id":"village","owner":"village","power":[-8.4,-7.7,-6.5,-8.3,-12.4,-16.1,-18.3,-18.5,-17.7,-14.6]}],"warnings":[],"units":{"power":"MW","currency":"USD"},"version":"0.1.0","input_hash":"ac310d7a2b353b91298ee82aefa013aeca78c5f59215556a4f87306677813afd"}}');
INSERT INTO public.markets VALUES ('01a2a46d-8aa5-76e7-b87a-53a08c572f74', '2026-12-23T19:42:52.069Z', 'cleared', 0, 30, 30, 30, '01a2a46d-8aa5-76e7-b87a-539f2317d021', '{"format":1,"body":{"terms":{"network_id":"01a2a46d-8aa5-76e7-b87a-539f2317d021","bids":[]},"warnings":[]}}', '{"format":1,"body":{"objective":-441.0301471614594,"welfare":441.0301471614594,"congestion_rent":55.66181848685175,"buses":[{"id":"b0","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b1","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b2","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b3","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b4","price":[1.4438503131626972],"energy":[1.3606],"congestion":[0.08325031316269715]},{"id":"b5","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b6","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b7","price":[1.5408634467094455],"energy":[1.3606],"congestion":[0.1802634467094455]},{"id":"b8","price":[1.5647],"energy":[1.3606],"congestion":[0.20409999999999995]},{"id":"b9","price":[1.5886085670467194],"energy":[1.3606],"congestion":[0.22800856704671935]},{"id":"b10","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b11","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b12","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b13","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b14","price":[1.0541],"energy":[1.3606],"congestion":[-0.3065]},{"id":"b15","price":[1.4579836918984432],"energy":[1.3606],"congestion":[0.0973836918984432]},{"id":"b16","price":[1.380291585428425],"energy":[1.3606],"congestion":[0.019691585428424974]},{"id":"b17","price":[1.3103],"energy":[1.3606],"congestion":[-0.05030000000000001]},{"id":"b18","price":[1.5647],"energy":[1.3606],"congestion":[0.20409999999999995]},{"id":"b19","price":[1.4833283584076926],"energy":[1.3606],"congestion":[0.12272835840769258]},{"id":"b20","price":[1.301551051821447],"energy":[1.3606],"congestion":[-0.059048948178552996]},{"id":"b21","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b22","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b23","price":[1.380291585428425],"energy":[1.3606],"congestion":[0.019691585428424974]},{"id":"b24","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b25","price":[1.3455868180174493],"energy":[1.3606],"congestion":[-0.01501318198255075]},{"id":"b26","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b27","price":[1.5459670097084157],"energy":[1.3606],"congestion":[0.1853670097084157]},{"id":"b28","price":[1.3606],"energy":[1.3606],"congestion":[0.0]},{"id":"b29","price":[1.3606],"energy":[1.3606],"congestion":[0.0]}],"lines":[{"id":"l0","flow":[-11.067670507236798],"shadow_price":[0.0]},{"id":"l1","flow":[25.732329492763224],"shadow_price":[0.0]},{"id":"l2","flow":[2.96482062238112],"shadow_price":[0.0]},{"id":"l3","flow":[-68.99999999999994],"shadow_price":[0.0]},{"id":"l4","flow":[-11.06804822302441],"shadow_price":[0.0]},{"id":"l5","flow":[-41.57541725601127],"shadow_price":[0.0]},{"id":"l6","flow":[0.0],"shadow_price":[0.0]},{"id":"l7","flow":[52.76519833816873],"shadow_price":[0.0]},{"id":"l8","flow":[29.903670730381208],"shadow_price":[0.0]},{"id":"l9","flow":[-65.39347938476304],"shadow_price":[0.0]},{"id":"l10","flow":[56.0],"shadow_price":[0.4285328854992316]},{"id":"l11","flow":[-26.938472392212446],"shadow_price":[0.0]},{"id":"l12","flow":[9.29999999999999],"shadow_price":[0.0]},{"id":"l13","flow":[141.41634537110656],"shadow_price":[0.0]},{"id":"l14","flow":[116.30000000000001],"shadow_price":[0.0]},{"id":"l15","flow":[9.299999999999997],"shadow_price":[0.0]},{"id":"l16","flow":[-76.9],"shadow_price":[0.30650000000000005]},{"id":"l17","flow":[-11.827504373906674],"shadow_price":[0.0]},{"id":"l18","flow":[-91.86486486486478],"shadow_price":[0.0]},{"id":"l19","flow":[-41.448630621385874],"shadow_price":[0.0]},{"id":"l20","flow":[108.49715011514428],"shadow_price":[0.0]},{"id":"l21","flow":[22.372495626093325],"shadow_price":[0.0]},{"id":"l22","flow":[13.95945615088226],"shadow_price":[0.0]},{"id":"l23","flow":[-66.835135135135],"shadow_price":[0.0]},{"id":"l24","flow":[-57.2],"shadow_price":[0.1415057150156433]},{"id":"l25","flow":[24.299999999999983],"shadow_price":[0.0]},{"id":"l26","flow":[36.724582743988606],"shadow_price":[0.0]},{"id":"l27","flow":[-36.72458274398866],"shadow_price":[0.0]},{"id":"l28","flow":[0.0],"shadow_price":[0.0]},{"id":"l29","flow":[40.099999999999994],"shadow_price":[0.0]},{"id":"l30","flow":[-34.66486486486485],"shadow_price":[0.0]},{"id":"l31","flow":[34.66486486486488],"shadow_price":[0.0]},{"id":"l32","flow":[40.099999999999994],"shadow_price":[0.0]},{"id":"l33","flow":[-36.3319517769756],"shadow_price":[0.0]},{"id":"l34","flow":[36.33195177697558],"shadow_price":[0.0]},{"id":"l35","flow":[37.400000000000006],"shadow_price":[0.0]},{"id":"l36","flow":[0.0],"shadow_price":[0.0]}],"links":[],"bids":[{"id":"p0","owner":"p0","power":[0.0]},{"id":"p1","owner":"p1","power":[0.0]},{"id":"p2","owner":"p2","power":[0.0]},{"id":"p3","owner":"p3","power":[0.0]},{"id":"p4","owner":"p4","power":[13.2]},{"id":"p5","owner":"p5","power":[194.6]},{"id":"p6","owner":"p6","power":[0.0]},{"id":"p7","owner":"p7","power":[-49.8]},{"id":"p8","owner":"p8","power":[13.2]},{"id":"p9","owner":"p9","power":[0.0]},{"id":"p10","owner":"p10","power":[0.0]},{"id":"p11","owner":"p11","power":[-141.41634537110656]},{"id":"p12","owner":"p12","power":[-78.9]},{"id":"p13","owner":"p13","power":[15.0]},{"id":"p14","owner":"p14","power":[76.90000000000002]},{"id":"p15","owner":"p15","power":[34.2]},{"id":"p16","owner":"p16","power":[0.0]},{"id":"p17","owner":"p17","power":[-25.38650451374915]},{"id":"p18","owner":"p18","power":[-108.4971501151443]},{"id":"p19","owner":"p19","power":[0.0]},{"id":"p20","owner":"p20","power":[158.7]},{"id":"p21","owner":"p21","power":[-24.3]},{"id":"p22","owner":"p22","power":[0.0]},{"id":"p23","owner":"p23","power":[0.0]},{"id":"p24","owner":"p24","power":[0.0]},{"id":"p25","owner":"p25","power":[0.0]},{"id":"p26","owner":"p26","power":[-40.1]},{"id":"p27","owner":"p27","power":[0.0]},{"id":"p28","owner":"p28","power":[-37.4]},{"id":"p29","owner":"p29","power":[0.0]}],"warnings":[],"units":{"power":"MW","currency":"USD"},"version":"0.1.0","input_hash":"ddaf300c500537203d0ec390a1c7e1756272a13ae9ed0dca752c98f1b95a1e8f"}}');
INSERT INTO public.markets VALUES ('01a2a46d-890c-71e4-828c-3f2163804cdd', '2026-12-23T19:42:51.660Z', 'cleared', 0, 2, 4, 2, NULL, '{"format":1,"body":{"terms":{"units":{"power":"kWh","currency":"AUD"},"periods":2,"period_minutes":30.0,"start":"2027-01-15T17:00:00+11:00","bids":[]},"warnings":[]}}', '{"format":1,"body":{"objective":-0.7,"welfare":0.7,"congestion_rent":0.0,"times":["2027-01-15T17:00:00+11:00","2027-01-15T17:30:00+11:00"],"buses":[{"id":"1","price":[0.3,0.3],"energy":[0.3,0.3],"congestion":[0.0,0.0]}],"lines":[],"links":[],"bids":[{"id":"grid","owner":"grid","power":[1.2,0.8]},{"id":"home","owner":"home","power":[-1.2,-0.8]}],"warnings":[],"units":{"power":"kWh","currency":"AUD"},"version":"0.1.0","input_hash":"c44b967b54407291dfdb478fd8a689d6339e901b7a2957686c73a2920ee329d2"}}');
INSERT INTO public.markets VALUES ('01a2a46d-8915-71c0-a219-da5d04b98c14', '2026-12-23T19:42:51.669Z', 'cleared', 0, 3, 5, 3, '01a2a46d-8914-732d-bd1f-f916a388c072', '{"format":1,"body":{"terms":{"network_id":"01a2a46d-8914-732d-bd1f-f916a388c072","bids":[]},"warnings":[{"code":"rounded_cost","message":"a cost that is convex but for rounding had a slope raised to the one before it: g1","owners":["g1"]}]}}', '{"format":1,"body":{"objective":333.3335666666667,"welfare":-333.3335666666667,"congestion_rent":0.0,"buses":[{"id":"1","price":[3.3333366666666664],"energy":[3.3333366666666664],"congestion":[0.0]},{"id":"2","price":[3.3333366666666664],"energy":[3.3333366666666664],"congestion":[0.0]}],"lines":[{"id":"l1","flow":[100.0],"shadow_price":[0.0]}],"links":[],"bids":[{"id":"d2","owner":"d2","power":[-100.0]},{"id":"g1","owner":"g1","power":[100.0]},{"id":"g2","owner":"g2","power":[0.0]}],"warnings":[{"code":"rounded_cost","message":"a cost that is convex but for rounding had a slope raised to the one before it: g1","owners":["g1"]}],"units":{"power":"MW","currency":"USD"},"version":"0.1.0","input_hash":"b35305c45ade598053d19a595196986d0ddc24e54ca0aa95d798ebb567f3cac0"}}');
INSERT INTO public.markets VALUES ('01a2a46d-d462-77f2-915f-0ff30d7255a1', '2026-12-23T19:43:10.946Z', 'closing', 0, 6, 288, 6, NULL, '{"format":1,"body":{"terms":{"periods":24,"period_minutes":60.0,"bids":[]},"warnings":[]}}', NULL);
INSERT INTO public.markets VALUES ('01a2a46d-891c-7100-aa30-e1de5088a0bc', '2026-12-23T19:42:51.676Z', 'open', 0, 2, 2, 5, NULL, '{"format":1,"body":{"terms":{"price_cap":9.0,"bids":[]},"warnings":[]}}', NULL);
INSERT INTO public.markets VALUES ('01a2a46d-88fb-76a4-9087-c3081346402d', '2026-12-23T19:42:51.643Z', 'cleared', 0, 6, 6, 9, '01a2a46d-88f5-72a3-9b31-9b57f4e3de9e', '{"format":1,"body":{"terms":{"units":{"power":"kW","currency":"USD"},"network_id":"01a2a46d-88f5-72a3-9b31-9b57f4e3de9e","bids":[]},"warnings":[]}}', '{"format":1,"body":{"objective":-470.0000000000001,"welfare":470.0000000000001,"congestion_rent":420.0000000000001,"buses":[{"id":"1","price":[0.2],"energy":[0.2],"congestion":[0.0]},{"id":"2","price":[1.9],"energy":[0.2],"congestion":[1.7]},{"id":"3","price":[1.6],"energy":[0.2],"congestion":[1.4000000000000001]},{"id":"4","price":[1.7],"energy":[0.2],"congestion":[1.5]},{"id":"5","price":[1.6],"energy":[0.2],"congestion":[1.4000000000000001]}],"lines":[{"id":"1-2","flow":[70.0],"shadow_price":[1.7]},{"id":"1-3","flow":[140.0],"shadow_price":[1.4000000000000006]},{"id":"1-4","flow":[70.0],"shadow_price":[1.5]},{"id":"3-5","flow":[40.00000000000003],"shadow_price":[0.0]}],"links":[],"bids":[{"id":"p1","owner":"p1","power":[280.00000000000006]},{"id":"p2","owner":"p2","power":[-70.0]},{"id":"p3","owner":"p3","power":[-100.0]},{"id":"p4","owner":"p4","power":[-70.0]},{"id":"p5","owner":"p5","power":[-60.00000000000005]},{"id":"roof","owner":"acme","power":[20.0]}],"warnings":[],"units":{"power":"kW","currency":"USD"},"version":"0.1.0","input_hash":"62456b6dba87a9fa97a270f13ecc621e9fb880eea35f66e786d32472862f32aa"}}');


--
-- Data for Name: networks; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.networks VALUES ('01a2a46d-88f5-72a3-9b31-9b57f4e3de9e', '2026-12-23T19:42:51.637Z', 5, 4, '{"format":1,"body":{"buses":[{"id":"1"},{"id":"2"},{"id":"3"},{"id":"4"},{"id":"5"}],"lines":[{"id":"1-2","from":"1","to":"2","reactance":1.0,"limit":70.0},{"id":"1-3","from":"1","to":"3","reactance":1.0,"limit":140.0},{"id":"1-4","from":"1","to":"4","reactance":1.0,"limit":70.0},{"id":"3-5","from":"3","to":"5","reactance":1.0,"limit":70.0}]}}');
INSERT INTO public.networks VALUES ('01a2a46d-8904-7624-a4a7-49916a3b7315', '2026-12-23T19:42:51.652Z', 3, 2, '{"format":1,"body":{"buses":[{"id":"1"},{"id":"2"},{"id":"3"}],"lines":[{"id":"1-2","from":"1","to":"2","reactance":0.2,"limit":38.0}],"links":[{"id":"cable","from":"2","to":"3","limit":22.0,"loss":0.04}]}}');
INSERT INTO public.networks VALUES ('01a2a46d-8914-732d-bd1f-f916a388c072', '2026-12-23T19:42:51.668Z', 2, 1, '{"format":1,"body":{"base_power":100.0,"buses":[{"id":"1","reference":true},{"id":"2"}],"lines":[{"id":"l1","from":"1","to":"2","reactance":0.1}]}}');
INSERT INTO public.networks VALUES ('01a2a46d-8aa5-76e7-b87a-539f2317d021', '2026-12-23T19:42:52.069Z', 30, 37, '{"format":1,"body":{"buses":[{"id":"b0"},{"id":"b1"},{"id":"b2"},{"id":"b3"},{"id":"b4"},{"id":"b5"},{"id":"b6"},{"id":"b7"},{"id":"b8"},{"id":"b9"},{"id":"b10"},{"id":"b11"},{"id":"b12"},{"id":"b13"},{"id":"b14"},{"id":"b15"},{"id":"b16"},{"id":"b17"},{"id":"b18"},{"id":"b19"},{"id":"b20"},{"id":"b21"},{"id":"b22"},{"id":"b23"},{"id":"b24"},{"id":"b25"},{"id":"b26"},{"id":"b27"},{"id":"b28"},{"id":"b29"}],"lines":[{"id":"l0","from":"b0","to":"b1","reactance":0.672,"limit":137.9},{"id":"l1","from":"b1","to":"b2","reactance":0.391,"limit":197.3},{"id":"l2","from":"b0","to":"b2","reactance":0.885,"limit":223.1},{"id":"l3","from":"b2","to":"b3","reactance":1.377,"limit":140.7},{"id":"l4","from":"b2","to":"b4","reactance":1.761,"limit":197.0},{"id":"l5","from":"b3","to":"b5","reactance":1.658,"limit":115.7},{"id":"l6","from":"b0","to":"b6","reactance":1.179,"limit":75.0},{"id":"l7","from":"b2","to":"b7","reactance":1.993,"limit":88.1},{"id":"l8","from":"b7","to":"b8","reactance":0.662,"limit":40.5},{"id":"l9","from":"b8","to":"b9","reactance":0.664,"limit":233.7},{"id":"l10","from":"b2","to":"b9","reactance":1.456,"limit":56.0},{"id":"l11","from":"b7","to":"b9","reactance":0.877,"limit":137.9},{"id":"l12","from":"b3","to":"b10","reactance":1.397,"limit":147.7},{"id":"l13","from":"b0","to":"b11","reactance":1.256,"limit":255.1},{"id":"l14","from":"b5","to":"b12","reactance":1.508,"limit":122.2},{"id":"l15","from":"b10","to":"b13","reactance":1.007,"limit":123.0},{"id":"l16","from":"b1","to":"b14","reactance":0.398,"limit":76.9},{"id":"l17","from":"b4","to":"b15","reactance":0.711,"limit":108.0},{"id":"l18","from":"b0","to":"b16","reactance":0.763,"limit":181.5},{"id":"l19","from":"b0","to":"b17","reactance":1.949,"limit":236.9},{"id":"l20","from":"b8","to":"b18","reactance":1.624,"limit":232.6},{"id":"l21","from":"b15","to":"b19","reactance":1.275,"limit":277.0},{"id":"l22","from":"b4","to":"b19","reactance":1.441,"limit":160.1},{"id":"l23","from":"b17","to":"b20","reactance":0.339,"limit":156.8},{"id":"l24","from":"b16","to":"b20","reactance":0.583,"limit":57.2},{"id":"l25","from":"b13","to":"b21","reactance":1.111,"limit":239.8},{"id":"l26","from":"b5","to":"b22","reactance":0.731,"limit":235.3},{"id":"l27","from":"b3","to":"b22","reactance":1.146,"limit":61.7},{"id":"l28","from":"b16","to":"b23","reactance":1.937,"limit":132.5},{"id":"l29","from":"b1","to":"b24","reactance":0.731,"limit":257.2},{"id":"l30","from":"b16","to":"b25","reactance":0.424,"limit":225.4},{"id":"l31","from":"b20","to":"b25","reactance":0.538,"limit":129.9},{"id":"l32","from":"b24","to":"b26","reactance":0.617,"limit":255.5},{"id":"l33","from":"b9","to":"b27","reactance":0.902,"limit":292.9},{"id":"l34","from":"b19","to":"b27","reactance":1.325,"limit":214.2},{"id":"l35","from":"b12","to":"b28","reactance":1.139,"limit":106.5},{"id":"l36","from":"b22","to":"b29","reactance":0.912,"limit":283.5}]}}');


--
-- Data for Name: receipts; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.receipts VALUES ('0d357317bf26e88af200707ac495a98ad426f359c912c4d45ed658116ea84fce', '2026-12-23T19:42:51.715Z', '914de8ad1a2cc47d61cde8e7ca8a0e5555d3fd07e32ccbe2ff7aa3cab2aafdc7', '{"format":1,"body":"Bto9DFTv9q6QPafZPu5VcQ0vlfFZctrTeOTv5pUZJw9vakvcwWa6SXu4ZdJ63HnwqrdX9ME6kXw1EhvqrgcTnrK7KAZfez3jn5lRZDlPYPyRJfsDK3O0PRIvSb6Qgao5+oc="}');


--
-- Name: _sqlx_migrations _sqlx_migrations_pkey; Type: CONSTRAINT; Schema: apalis; Owner: -
--

ALTER TABLE ONLY apalis._sqlx_migrations
    ADD CONSTRAINT _sqlx_migrations_pkey PRIMARY KEY (version);


--
-- Name: jobs jobs_pkey; Type: CONSTRAINT; Schema: apalis; Owner: -
--

ALTER TABLE ONLY apalis.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);


--
-- Name: workers workers_pkey; Type: CONSTRAINT; Schema: apalis; Owner: -
--

ALTER TABLE ONLY apalis.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (id);


--
-- Name: access_keys access_keys_hash_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.access_keys
    ADD CONSTRAINT access_keys_hash_key UNIQUE (hash);


--
-- Name: access_keys access_keys_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.access_keys
    ADD CONSTRAINT access_keys_pkey PRIMARY KEY (id);


--
-- Name: bid_changes bid_changes_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.bid_changes
    ADD CONSTRAINT bid_changes_pkey PRIMARY KEY (market_id, number);


--
-- Name: bids bids_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.bids
    ADD CONSTRAINT bids_pkey PRIMARY KEY (market_id, id);


--
-- Name: gridclear_migrations gridclear_migrations_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.gridclear_migrations
    ADD CONSTRAINT gridclear_migrations_pkey PRIMARY KEY (version);


--
-- Name: job_checkpoints job_checkpoints_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_checkpoints
    ADD CONSTRAINT job_checkpoints_pkey PRIMARY KEY (job_id);


--
-- Name: job_programs job_programs_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_programs
    ADD CONSTRAINT job_programs_pkey PRIMARY KEY (job_id);


--
-- Name: job_records job_records_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_records
    ADD CONSTRAINT job_records_pkey PRIMARY KEY (id);


--
-- Name: job_rounds job_rounds_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_rounds
    ADD CONSTRAINT job_rounds_pkey PRIMARY KEY (job_id, attempt, number);


--
-- Name: job_shares job_shares_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_shares
    ADD CONSTRAINT job_shares_pkey PRIMARY KEY (job_id, attempt);


--
-- Name: markets markets_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.markets
    ADD CONSTRAINT markets_pkey PRIMARY KEY (id);


--
-- Name: networks networks_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.networks
    ADD CONSTRAINT networks_pkey PRIMARY KEY (id);


--
-- Name: receipts receipts_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.receipts
    ADD CONSTRAINT receipts_pkey PRIMARY KEY (id);


--
-- Name: idx_apalis_jobs_fetch_partial; Type: INDEX; Schema: apalis; Owner: -
--

CREATE INDEX idx_apalis_jobs_fetch_partial ON apalis.jobs USING btree (job_type, priority DESC, run_at) WHERE ((status = 'Pending'::text) OR ((status = 'Failed'::text) AND (attempts < max_attempts)));


--
-- Name: idx_apalis_jobs_lock_by; Type: INDEX; Schema: apalis; Owner: -
--

CREATE INDEX idx_apalis_jobs_lock_by ON apalis.jobs USING btree (lock_by);


--
-- Name: idx_apalis_workers_last_seen; Type: INDEX; Schema: apalis; Owner: -
--

CREATE INDEX idx_apalis_workers_last_seen ON apalis.workers USING btree (last_seen);


--
-- Name: idx_apalis_workers_worker_type; Type: INDEX; Schema: apalis; Owner: -
--

CREATE INDEX idx_apalis_workers_worker_type ON apalis.workers USING btree (worker_type);


--
-- Name: idx_jobs_idempotency_key; Type: INDEX; Schema: apalis; Owner: -
--

CREATE UNIQUE INDEX idx_jobs_idempotency_key ON apalis.jobs USING btree (job_type, idempotency_key);


--
-- Name: lidx; Type: INDEX; Schema: apalis; Owner: -
--

CREATE INDEX lidx ON apalis.jobs USING btree (lock_by);


--
-- Name: lsidx; Type: INDEX; Schema: apalis; Owner: -
--

CREATE INDEX lsidx ON apalis.workers USING btree (last_seen);


--
-- Name: unique_job_id; Type: INDEX; Schema: apalis; Owner: -
--

CREATE UNIQUE INDEX unique_job_id ON apalis.jobs USING btree (id);


--
-- Name: unique_worker_id; Type: INDEX; Schema: apalis; Owner: -
--

CREATE UNIQUE INDEX unique_worker_id ON apalis.workers USING btree (id);


--
-- Name: wtidx; Type: INDEX; Schema: apalis; Owner: -
--

CREATE INDEX wtidx ON apalis.workers USING btree (worker_type);


--
-- Name: bids_by_owner; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX bids_by_owner ON public.bids USING btree (owner, market_id, id);


--
-- Name: job_records_by_market; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX job_records_by_market ON public.job_records USING btree (market_id, id);


--
-- Name: job_records_by_status; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX job_records_by_status ON public.job_records USING btree (status, urgent);


--
-- Name: receipts_by_age; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX receipts_by_age ON public.receipts USING btree (created_at);


--
-- Name: jobs notify_workers; Type: TRIGGER; Schema: apalis; Owner: -
--

CREATE TRIGGER notify_workers AFTER INSERT ON apalis.jobs FOR EACH ROW EXECUTE FUNCTION apalis.notify_new_jobs();


--
-- Name: jobs fk_worker_lock_by; Type: FK CONSTRAINT; Schema: apalis; Owner: -
--

ALTER TABLE ONLY apalis.jobs
    ADD CONSTRAINT fk_worker_lock_by FOREIGN KEY (lock_by) REFERENCES apalis.workers(id);


--
-- Name: job_programs job_programs_job_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_programs
    ADD CONSTRAINT job_programs_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.job_records(id);


--
-- Name: job_records job_records_market_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.job_records
    ADD CONSTRAINT job_records_market_id_fkey FOREIGN KEY (market_id) REFERENCES public.markets(id);


--
-- Name: markets markets_network_id_fkey; Type: FK CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.markets
    ADD CONSTRAINT markets_network_id_fkey FOREIGN KEY (network_id) REFERENCES public.networks(id);


--
-- PostgreSQL database dump complete
--


