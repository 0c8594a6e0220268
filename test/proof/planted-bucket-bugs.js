// The planted bugs of token buckets.
const BUCKETS = 'assembly/values/buckets.ts'
const SUMMARIES = 'assembly/values/summaries.ts'
const EXPIRY = 'assembly/policy/expiry.ts'

const bug = (name, scenario, file, find, replace) => ({ name, scenario, file, find, replace })

export const plantedBucketBugs = [
  bug('bucket-without-a-version', 'buckets', SUMMARIES, 'highOf(word) + 1', 'highOf(word)'),
  bug(
    'bucket-believed-without-a-second-look',
    'stalled-bucket-reads',
    BUCKETS,
    'if (load64(cell) === word) return',
    'return',
  ),
  bug('bucket-whose-time-falls', 'nested-buckets', BUCKETS, 'time = max(time, now)', 'time = now'),
  bug(
    'take-before-the-key-is-published',
    'stalled-takes',
    BUCKETS,
    'setsDeadline && threadField(THREAD_PENDING_ENTRY)',
    'false',
  ),
  bug(
    'take-from-a-marked-key',
    'stalled-takes',
    BUCKETS,
    'timeToGain(lack))) return Status.Absent',
    'timeToGain(lack))) report(BUCKET_DELAY, 0)',
  ),
  bug('bucket-whose-deadline-falls', 'buckets', EXPIRY, '!isFirst && expiry >= wanted', 'expiry === wanted'),
  bug(
    'bucket-that-outlives-a-dead-creator',
    'new-buckets',
    'src/engine/buckets.ts',
    'Math.max(cost / refill, 1)',
    'Infinity',
  ),
]
