return redis.call('ZCOUNT', KEY.workers, now(), '+inf')
