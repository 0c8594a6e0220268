// The Lua that runs in Redis. KEYS[1] is the hash of counts, and KEYS[2] is the sender's mark: the number of its last
// increment that Redis has applied. Nothing else runs during a script, but one that fails is not rolled back.

/** The settings can change at any time, so both scripts begin with this. */
const CHECK = `
local function refuse(reason) error({ err = 'REFUSED ' .. reason }) end

-- Redis's own error does not say which command a user may not run.
local function call(command, ...)
  local reply = redis.pcall(command, ...)
  if type(reply) == 'table' and reply.err then error({ err = reply.err .. ' (in ' .. command .. ')' }) end
  return reply
end

local memory = call('INFO', 'memory')
local policy = memory:match('maxmemory_policy:(%S+)')
if policy ~= 'noeviction' and memory:match('maxmemory:(%d+)') ~= '0' then
  if not policy or not policy:find('^volatile') then
    refuse('maxmemory-policy ' .. (policy or 'unknown') .. ' may evict the counts. Use noeviction or a volatile policy')
  elseif call('PTTL', KEYS[1]) >= 0 then
    refuse('maxmemory-policy ' .. policy .. ' may evict the hash, as it has an expiry. PERSIST it, or use noeviction')
  end
end`

/** Tries all that `APPLY` needs, and makes the mark. It has no expiry, so no volatile policy evicts it. */
export const OPEN = `${CHECK}
local kind = call('TYPE', KEYS[1]).ok
if kind ~= 'hash' and kind ~= 'none' then refuse('the key ' .. KEYS[1] .. ' holds a ' .. kind .. ', not a hash') end

-- This increment is no number, so it adds nothing, and fails for that reason only if the user may run the command.
local allowed = redis.pcall('HINCRBY', KEYS[1], '', 'none').err:find('not an integer')
if not allowed then call('HINCRBY', KEYS[1], '', 'none') end
call('GET', KEYS[2])
call('SET', KEYS[2], 0)`

/**
 * ARGV is the number of increments that Redis has confirmed, then a field and an amount for each new one. Those up to
 * the mark are repeats, and are skipped. Returns 0, and adds nothing, if Redis no longer has what it confirmed.
 */
export const APPLY = `${CHECK}
local number = tonumber(ARGV[1])
local mark = tonumber(call('GET', KEYS[2]))
if not mark or mark < number then return 0 end

-- An increment whose mark could not follow would be added again. Once this write has passed, neither the user's rights
-- nor a full memory can stop a later one.
call('SET', KEYS[2], string.format('%d', mark))
for i = 2, #ARGV, 2 do
  number = number + 1
  if number > mark then
    call('HINCRBY', KEYS[1], ARGV[i], ARGV[i + 1])
    call('SET', KEYS[2], string.format('%d', number))
  end
end
return 1`
