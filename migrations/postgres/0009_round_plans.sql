-- What the rounds of a shared job draw. It changes as some owners' bounds become narrow enough.
ALTER TABLE job_shares ADD COLUMN plan TEXT NOT NULL DEFAULT '';
