-- The input of each job that has no market. It is apart, so that polling a job does not read it.
CREATE TABLE job_programs (
    job_id   TEXT PRIMARY KEY REFERENCES job_records,
    document TEXT NOT NULL
) STRICT;
