/* Beam Viterbi search by token passing. search.h describes the state and the public functions.
 *
 * A step takes the tokens in `active` through one unit. Each token may stay in its HMM state, and may leave by the
 * state's arcs. Paths that reach an HMM state go to the list `next`, which becomes `active` at the end of the step.
 * Paths that reach a junction go to the list `junctions`, and are passed on within the same step.
 *
 * Two thresholds prune. `limit` applies to the costs in `active`, and says which tokens are expanded. `cutoff` applies
 * to the costs in `next`, and falls as better tokens arrive there. */
#include "search.h"

#include "../base/needs.h"

/* The resolution of histogram pruning. */
#define BINS 32
/* The spared token is dropped when it falls this far behind the best, long before its cost could overflow. */
#define FARTHEST 0x1000000
/* A beam that histogram pruning has narrowed is widened by this, half a nat, for the next unit, so that it can
 * recover. */
#define BEAM_SLACK 16
/* A unit costs this much less in a grammar's <GARBAGE> than in silence, so that speech goes to the garbage. */
#define GARBAGE_FAVOUR 4

static void lay_out_tokens(const hw_search *search, hw_tokens *list, hw_arena *arena)
{
    list->tokens = hw_take(arena, search->capacity, sizeof(hw_token));
    list->siblings = hw_take(arena, search->config->n_best > 1 ? search->capacity : 0, sizeof(uint16_t));
}

void hw_search_lay_out(hw_search *search, const hw_search_config *config, hw_scores *scores, hw_meter *meter,
                       hw_arena *arena)
{
    search->config = config;
    search->scores = scores;
    search->meter = meter;
    search->noise_cost = HW_NO_COST;
    search->widest = config->beam;
    search->capacity = (uint16_t)(2 * config->max_active + 2);
    search->history.records = hw_take(arena, config->history, sizeof(hw_record));
    search->history.capacity = config->history;
    search->history.first_word = config->first_word;
    lay_out_tokens(search, &search->active, arena);
    lay_out_tokens(search, &search->next, arena);
    lay_out_tokens(search, &search->junctions, arena);
    search->ends = hw_take(arena, config->n_best, sizeof(hw_token));
    search->places = hw_take(arena, config->graph.states, sizeof(hw_place));
    search->handicaps = hw_take(arena, config->endings, sizeof(uint8_t));
}

void hw_search_clear(hw_search *search, uint32_t frame)
{
    search->frame = frame;
    search->active.count = search->junctions.count = search->end_count = 0;
    search->spared = search->waiting = HW_NONE;
    search->llr = 0;
    search->history.count = 1;
    search->history.records[0].frame = frame;
    search->history.records[0].margin = HW_NONE;
}

/* Runs the history's garbage collection, and charges the meter for it. */
static void collect(hw_search *search)
{
    hw_meter_pay(search->meter, HW_PRICE_COLLECTED * ((size_t)search->history.count + search->active.count));
    hw_history_collect(&search->history, search->active.tokens, search->active.count);
}

int hw_search_free_history(hw_search *search)
{
    hw_history *history = &search->history;
    int limit = hw_history_limit(history);
    if (history->count < limit) return 1;
    int ample = limit - history->capacity / 8;
    collect(search);
    if (history->count < ample) return 1;
    hw_history_forget_rivals(history);
    collect(search);
    return history->count < ample;
}

void hw_search_seed(hw_search *search)
{
    hw_token *token = &search->junctions.tokens[0];
    hw_history *history = &search->history;
    token->state = search->config->graph.emitting;
    token->cost = hw_clamp((int32_t)(0u - search->llr), -FARTHEST, FARTHEST);
    token->path = hw_path_from(0, 0);
    if (search->config->n_best > 1) search->junctions.siblings[0] = HW_NONE;
    if (search->active.count && history->count < history->capacity)
        token->path = hw_history_add(history, token->path, HW_SILENCE_LABEL, search->frame, 0);
    search->junctions.count = 1;
}

/* Histogram pruning: the highest cutoff in (low, high] below which at most `most` of the tokens lie, to a bin's
 * width. */
static int32_t histogram_cutoff(const hw_tokens *list, int32_t low, int32_t high, size_t most)
{
    uint16_t counts[BINS];
    int shift = 0;
    size_t total = 0;
    while ((high - low) >> shift >= BINS) shift++;
    for (size_t bin = 0; bin < BINS; bin++) counts[bin] = 0;
    for (size_t i = 0; i < list->count; i++)
        if (list->tokens[i].cost < high) counts[(list->tokens[i].cost - low) >> shift]++;
    for (int32_t bin = 0; bin < BINS; bin++) {
        total += counts[bin];
        if (total > most) return bin ? low + (bin << shift) : low + 1;
    }
    return high;
}

/* The index in `list` of the state's newest token, or HW_NONE. `places` is never cleared, so its entry counts only if
 * the token there is in that state. */
static inline uint16_t place_of(const hw_search *search, const hw_tokens *list, uint32_t state)
{
    uint16_t place = search->places[state];
    return place < list->count && list->tokens[place].state == state ? place : HW_NONE;
}

/* Adds a token for `state` to a list that is not full. The caller sets its cost and its path. */
static inline hw_token *append(hw_search *search, hw_tokens *list, uint32_t state)
{
    hw_token *token = &list->tokens[list->count];
    search->places[state] = (hw_place)list->count++;
    token->state = state;
    return token;
}

/* The same where the state may have other tokens in the list, as it does in an n-best search. */
static inline hw_token *append_sibling(hw_search *search, hw_tokens *list, uint32_t state)
{
    if (search->config->n_best > 1) list->siblings[list->count] = place_of(search, list, state);
    return append(search, list, state);
}

/* Called when `next` is full: lowers the cutoff, and drops tokens until the list is about half empty. The first two
 * tokens stay whatever they cost, since they may be the spared one and the waiting one. */
HW_APART static void thin_out(hw_search *search)
{
    hw_tokens *list = &search->next;
    size_t count = list->count, most = search->config->max_active;
    int32_t low = search->cutoff;
    hw_meter_pay(search->meter, 2 * HW_PRICE_BINNED * count);
    for (size_t i = 0; i < count; i++)
        if (list->tokens[i].cost < low) low = list->tokens[i].cost;
    search->cutoff = histogram_cutoff(list, low, search->cutoff, most);
    list->count = 0;
    for (size_t i = 0; i < count && list->count <= most; i++) {
        hw_token token = list->tokens[i];
        if (i > 1 && token.cost >= search->cutoff) continue;
        hw_token *kept = append_sibling(search, list, token.state);
        kept->cost = token.cost;
        kept->path = token.path;
    }
}

/* For an n-best search, where a state has several tokens, linked from `place`. Returns the token that a path with the
 * hash `words` must beat: the one with the same words or, if the state has n_best already, the worst. Otherwise
 * NULL. */
HW_APART static hw_token *find_holder(const hw_search *search, const hw_tokens *list, uint16_t place, uint16_t words)
{
    hw_token *worst = NULL;
    size_t siblings = 0;
    for (; place != HW_NONE && place >= list->done; place = list->siblings[place]) {
        hw_token *token = &list->tokens[place];
        if (token->path.words == words) return token;
        if (!worst || token->cost > worst->cost) worst = token;
        siblings++;
    }
    return siblings < search->config->n_best ? NULL : worst;
}

/* Recombines a path with a token. The cheaper of the two keeps the token. The loser becomes the winner's rival if it is
 * within `closeness`, and closer than the rival that the winner has. A loser with the same words as the winner is no
 * rival, so the loser's own rival is considered in its place. */
HW_APART static void contest(const hw_search *search, hw_token *token, int32_t cost, const hw_path *path)
{
    hw_path loser = *path;
    int32_t margin = cost - token->cost;
    hw_meter_pay(search->meter, HW_PRICE_CONTEST);
    if (margin < 0) {
        loser = token->path;
        margin = -margin;
        token->path = *path;
        token->cost = cost;
    }
    if (loser.words == token->path.words) {
        loser.history = loser.rival;
        margin += loser.margin;
    }
    if (margin >= search->config->closeness || margin >= token->path.margin) return;
    token->path.rival = loser.history;
    token->path.margin = (uint16_t)margin;
}

/* Recombines a path with a token. Most pairs have the same words and rival, and then the cheaper is simply kept. */
static inline void merge(const hw_search *search, hw_token *token, int32_t cost, const hw_path *path)
{
    if (token->path.words != path->words || token->path.rival != path->rival) {
        if (cost - token->cost < search->config->closeness) contest(search, token, cost, path);
    } else if (cost < token->cost) {
        token->cost = cost;
        token->path.history = path->history;
        token->path.margin = path->margin;
    }
}

/* The token with which a path must recombine to reach `state`, or NULL if the path gets a token of its own. `words` is
 * the hash that the path will have there. */
static inline hw_token *holder(const hw_search *search, const hw_tokens *list, uint32_t state, int32_t cost,
                               uint16_t words)
{
    uint16_t place = place_of(search, list, state);
    if (place == HW_NONE) return NULL;
    hw_token *token = &list->tokens[place];
    if (search->config->n_best > 1) return find_holder(search, list, place, words);
    if (place >= list->done || cost >= token->cost + search->config->closeness) return token;
    /* The junction's token has been passed on already, so it can neither be improved nor be given a rival. The path
     * gets a token of its own, unless it has the same words and is no better. */
    return words == token->path.words && cost >= token->cost ? token : NULL;
}

/* Lowers the cutoff to one beam above a cost that has just reached `next`. */
static inline void tighten(hw_search *search, int32_t cost)
{
    if (cost + search->beam < search->cutoff) search->cutoff = cost + search->beam;
}

/* Puts a path into `state`: it recombines with `held`, which is what `holder` gave, or gets a new token. If the list is
 * full, `next` is pruned, while a path to a junction is dropped. */
static inline void admit(hw_search *search, hw_tokens *list, hw_token *held, uint32_t state, int32_t cost,
                         const hw_path *path)
{
    if (held) {
        merge(search, held, cost, path);
    } else {
        if (list->count == search->capacity) {
            if (list != &search->next) return;
            thin_out(search);
            if (cost >= search->cutoff) return;
        }
        hw_token *token = append_sibling(search, list, state);
        token->cost = cost;
        token->path = *path;
    }
    if (list == &search->next) tighten(search, cost);
}

/* Takes a token round its state's self-loop. With `spare`, the cutoff does not prune it.
 *
 * Senone 0 is silence. A pause between words costs extra. In the silence around a sentence, and in <GARBAGE>, a unit
 * costs at most `noise_cost`, so that a path survives any sound there. */
HW_APART static void stay(hw_search *search, const hw_token *from, int spare)
{
    const hw_graph *graph = &search->config->graph;
    uint16_t senone = graph->senone[from->state];
    int32_t cost = graph->loop_cost[senone] + hw_senone_cost(search->scores, senone);
    hw_meter_pay(search->meter, HW_PRICE_STAY);
    if (!senone) {
        uint8_t flags = graph->flags[from->state];
        int32_t most = flags & HW_GARBAGE ? search->noise_cost - GARBAGE_FAVOUR : search->noise_cost;
        if (flags & HW_PAUSE)
            cost += search->config->pause_cost;
        else if (cost > most)
            cost = most;
    }
    cost += from->cost;
    if (cost >= search->cutoff && !spare) return;
    hw_token *held = holder(search, &search->next, from->state, cost, from->path.words);
    admit(search, &search->next, held, from->state, cost, &from->path);
}

/* The fast path of `holder` and `admit`. It needs an arc with no label into an HMM state, n_best of 1, and a `next`
 * that is not full. */
static inline void reach(hw_search *search, uint32_t state, int32_t cost, const hw_path *path)
{
    if (cost >= search->cutoff) return;
    uint16_t place = search->places[state];
    hw_token *token = search->next.tokens + place;
    if (place < search->next.count && token->state == state) {
        merge(search, token, cost, path);
    } else {
        token = append(search, &search->next, state);
        token->cost = cost;
        token->path = *path;
    }
    tighten(search, cost);
}

/* `reach` as a call, which keeps the loop in `take_arcs` short. */
HW_APART static void reach_apart(hw_search *search, uint32_t state, int32_t cost, const hw_path *path)
{
    hw_meter_pay(search->meter, HW_PRICE_REACHED);
    reach(search, state, cost, path);
}

/* A token that is leaving its state. A state's arcs are sorted by label, so those with one label share a record. */
typedef struct {
    hw_token token;
    hw_path extended;  /* the token's path with the latest new record */
    uint16_t recorded; /* that record's label, or HW_NO_LABEL if there is none yet */
} departure;

/* Takes a token along one arc, in the general case. `cost` is the path's at the arc's target. A label adds a record to
 * the history; if the history is full, the path is dropped. */
HW_APART static void take_arc(hw_search *search, departure *from, const hw_index *arc, int32_t cost)
{
    const hw_graph *graph = &search->config->graph;
    hw_history *history = &search->history;
    hw_tokens *list = *arc < graph->emitting ? &search->next : &search->junctions;
    uint16_t label = graph->arc_label[arc - graph->arc_target];
    int is_new = label && label != from->recorded;
    hw_meter_pay(search->meter, HW_PRICE_ADMITTED);
    if (is_new && history->count == history->capacity) return;
    uint16_t ending = (uint16_t)(label - search->config->first_ending);
    if (ending < search->config->endings) cost += search->handicaps[ending];
    hw_token *held = holder(search, list, *arc, cost, hw_history_hash(history, from->token.path.words, label));
    if (held && cost >= held->cost + search->config->closeness) return;
    if (is_new) {
        uint32_t llr = search->llr + (uint32_t)from->token.cost;
        from->extended = hw_history_add(history, from->token.path, label, search->frame, llr);
        from->recorded = label;
    }
    admit(search, list, held, *arc, cost, label ? &from->extended : &from->token.path);
}

/* Takes a token along the arcs out of its state from `first` on, whatever their kind. A path must cost less than
 * `limit` to reach a junction, and less than the cutoff to reach an HMM state. A `limit` of HW_NO_COST means that the
 * search is being finished, and so has no unit to score: then only junctions are reached.
 *
 * Most arcs are pruned, and the loop that prunes them is short enough for the 68020's instruction cache. */
HW_APART static void take_arcs(hw_search *search, const hw_token *token, size_t first, int32_t limit)
{
    const hw_graph *graph = &search->config->graph;
    uint32_t junctions = graph->emitting;
    const hw_index *arc = graph->arc_target + first, *end = graph->arc_target + graph->first_arc[token->state + 1];
    const int16_t *arc_cost = graph->arc_cost + first, *costs = search->scores->costs;
    departure from;
    from.token = *token;
    from.recorded = HW_NO_LABEL;
    hw_meter_pay(search->meter, HW_PRICE_LEAVE + HW_PRICE_ARC * (size_t)(end - arc));
    for (; arc != end; arc++) {
        int32_t cost = from.token.cost + *arc_cost++, most = limit;
        if (*arc < junctions) {
            if (limit == HW_NO_COST) continue;
            uint16_t senone = graph->senone[*arc];
            int32_t own = costs[senone];
            if (HW_NEEDS_LAZY_SCORES && own == HW_UNSCORED) own = hw_scores_compute(search->scores, senone);
            if (!senone && (graph->flags[*arc] & HW_GARBAGE) && own > search->noise_cost) own = search->noise_cost;
            cost += own;
            most = search->cutoff;
        }
        if (cost >= most) continue;
        if (*arc < junctions && !graph->arc_label[arc - graph->arc_target] && search->next.count < search->quick)
            reach_apart(search, *arc, cost, &from.token.path);
        else
            take_arc(search, &from, arc, cost);
    }
}

/* Takes a token along every arc out of its state. Most have no label and lead to a state of speech, and those come
 * first; `take_arcs` gets the rest. To end a word, the token must cost less than `limit`. */
static inline void leave(hw_search *search, const hw_token *from, int32_t limit)
{
    const hw_graph *graph = &search->config->graph;
    size_t first = graph->first_arc[from->state], end = graph->first_arc[from->state + 1], arc = first;
    if (search->next.count + (end - arc) <= search->quick) {
        for (; arc != end && !graph->arc_label[arc]; arc++) {
            uint32_t state = graph->arc_target[arc];
            if (state >= graph->emitting || !graph->senone[state]) break;
            int32_t cost = from->cost + graph->arc_cost[arc] + hw_senone_cost(search->scores, graph->senone[state]);
            reach(search, state, cost, &from->path);
        }
    }
    hw_meter_pay(search->meter, HW_PRICE_PASSED + HW_PRICE_TRIED * (arc - first));
    if (arc != end && (!graph->arc_label[arc] || from->cost < limit)) take_arcs(search, from, arc, limit);
}

/* `leave` as a call, for the tokens outside the loop of `pass_tokens`. */
HW_APART static void leave_apart(hw_search *search, const hw_token *from, int32_t limit)
{
    hw_meter_pay(search->meter, HW_PRICE_CALLED);
    leave(search, from, limit);
}

/* Takes each active token that costs less than `limit`, except `skipped`, round its state's self-loop.
 *
 * This runs before any token has left its state. So with n_best of 1, a token in a speech state cannot meet another,
 * and the first loop copies it without looking for one. Tokens in silence, and all those of an n-best search, go
 * through `stay`. */
HW_APART static void keep_tokens(hw_search *search, const hw_token *skipped, int32_t limit)
{
    const hw_token *first = search->active.tokens, *end = first + search->active.count;
    const uint16_t *senones = search->config->graph.senone;
    const int16_t *loop_cost = search->config->graph.loop_cost;
    hw_place *places = search->places;
    hw_token *to = search->next.tokens + search->next.count;
    size_t count = search->next.count;
    int32_t beam = search->beam, cutoff = search->cutoff, alone = search->config->n_best == 1, others = !alone;
    for (const hw_token *from = first; alone && from != end; from++) {
        if (from->cost >= limit || from == skipped) continue;
        uint16_t senone = senones[from->state];
        int32_t cost = from->cost + loop_cost[senone] + hw_senone_cost(search->scores, senone);
        if (!senone) {
            others = 1;
        } else if (cost < cutoff) {
            if (cost + beam < cutoff) cutoff = cost + beam;
            places[from->state] = (hw_place)count++;
            *to = *from;
            to++->cost = cost;
        }
    }
    hw_meter_pay(search->meter, HW_PRICE_KEPT * (count - search->next.count));
    search->next.count = (uint16_t)count;
    search->cutoff = cutoff;
    for (const hw_token *from = first; others && from != end; from++)
        if (!(alone && senones[from->state]) && from->cost < limit && from != skipped) stay(search, from, 0);
}

/* Takes each active token that costs less than `limit`, except `skipped`, out of its state. To end a word or reach a
 * junction, a path must also cost less than `onward`. It stops early if the meter runs out. */
HW_APART static void pass_tokens(hw_search *search, const hw_token *skipped, int32_t limit, int32_t onward)
{
    for (const hw_token *from = search->active.tokens, *end = from + search->active.count; from != end; from++) {
        if (from->cost >= limit || from == skipped) continue;
        if (search->meter->credit <= 0) return;
        leave(search, from, onward);
    }
}

/* Adds a path that has reached the graph's end to `ends`, which stays sorted by cost. The path competes with the entry
 * that has the same words or, if there is none and the list is full, with the worst. */
static void add_end(hw_search *search, hw_token token)
{
    hw_token *ends = search->ends;
    size_t place = 0, n_best = search->config->n_best;
    uint16_t words = token.path.words;
    while (place < search->end_count && ends[place].path.words != words) place++;
    if (place == n_best) place--;
    if (place == search->end_count)
        search->end_count++;
    else
        contest(search, &token, ends[place].cost, &ends[place].path);
    for (; place && ends[place - 1].cost > token.cost; place--) ends[place] = ends[place - 1];
    ends[place] = token;
}

/* Passes on the tokens in junctions, which take no time, until none is left. If the meter has run out they are dropped
 * instead, except in a step that starts a search (`limit` is HW_NO_COST - 1) or finishes one (HW_NO_COST). */
static void cross_junctions(hw_search *search, int32_t limit)
{
    hw_tokens *list = &search->junctions;
    search->end_count = 0;
    while (list->done < list->count) {
        const hw_token *token = &list->tokens[list->done++];
        if (token->state == search->config->graph.states - 1)
            add_end(search, *token);
        else if (search->meter->credit > 0 || limit >= HW_NO_COST - 1)
            leave_apart(search, token, limit);
    }
    list->count = list->done = 0;
}

/* Ends a step: makes `next` the active list, and finds its best, spared and waiting tokens. Returns the best token's
 * cost, which it subtracts from every token. */
static int32_t turn_over(hw_search *search)
{
    const uint8_t *flags = search->config->graph.flags;
    hw_tokens old = search->active;
    hw_token *tokens = search->next.tokens;
    int32_t best = HW_NO_COST, spared = FARTHEST, waiting = search->widest;
    search->active = search->next;
    search->next = old;
    search->next.count = 0;
    search->spared = search->waiting = HW_NONE;
    if (!search->active.count) return 0;
    hw_meter_pay(search->meter, HW_PRICE_TURNED * (size_t)search->active.count);
    for (uint16_t i = 0; i < search->active.count; i++) {
        if (tokens[i].cost < best) {
            best = tokens[i].cost;
            search->best = i;
        }
    }
    for (uint16_t i = 0; i < search->active.count; i++) {
        tokens[i].cost -= best;
        uint8_t kind = flags[tokens[i].state];
        if (!kind) continue;
        if ((kind & HW_MAY_END) && tokens[i].cost < spared) {
            spared = tokens[i].cost;
            search->spared = i;
        } else if (kind == HW_SILENT && tokens[i].cost < waiting && search->config->idle_active) {
            waiting = tokens[i].cost;
            search->waiting = i;
        }
    }
    return best;
}

/* Whether the best token is in the silence before or after a sentence. */
static int is_idle(const hw_search *search)
{
    if (!search->active.count) return 0;
    uint8_t flags = search->config->graph.flags[search->active.tokens[search->best].state];
    return (flags & (HW_SILENT | HW_PAUSE | HW_GARBAGE)) == HW_SILENT;
}

/* How many tokens this step may expand. As the meter's credit falls from `ample` to 0, that falls from max_active to
 * 1. */
static size_t most_tokens(const hw_search *search)
{
    const hw_search_config *config = search->config;
    const hw_meter *meter = search->meter;
    size_t most = config->idle_active && is_idle(search) ? config->idle_active : config->max_active;
    if (meter->credit >= meter->ample) return most;
    int32_t share_q8 = meter->credit > 0 ? 256 * meter->credit / meter->ample : 0;
    size_t affordable = 1 + (size_t)((config->max_active * share_q8) >> 8);
    return affordable < most ? affordable : most;
}

int32_t hw_search_step(hw_search *search, uint16_t duration)
{
    const hw_token *tokens = search->active.tokens;
    size_t count = search->active.count;
    int32_t limit = search->widest;
    size_t most = most_tokens(search);
    hw_meter_pay(search->meter, HW_PRICE_SEARCH);
    if (count > most) {
        hw_meter_pay(search->meter, HW_PRICE_BINNED * count);
        limit = histogram_cutoff(&search->active, 0, limit, most);
    }
    search->beam = limit < search->widest ? limit + BEAM_SLACK : limit;
    search->cutoff = HW_NO_COST;
    search->quick = search->config->n_best == 1 ? search->capacity : 0;
    /* The word beam, which is narrower than the beam inside words. */
    int32_t onward = limit - ((limit * search->config->narrowing_q8) >> 8);

    if (search->spared != HW_NONE) stay(search, &tokens[search->spared], 1);
    /* A noise may match the first words of a sentence, and those paths could then use up max_active. Keeping the token
     * in the opening silence lets the real sentence start after the noise. */
    if (search->waiting != HW_NONE && search->waiting != search->best) stay(search, &tokens[search->waiting], 1);
    /* The best token goes before the others, so that the cutoff is tight when they are tried. */
    if (count) {
        stay(search, &tokens[search->best], 0);
        if (search->meter->credit > 0) keep_tokens(search, &tokens[search->best], limit);
        leave_apart(search, &tokens[search->best], onward);
        pass_tokens(search, &tokens[search->best], limit, onward);
    }
    /* A search that has only just been seeded has no best cost to measure the beam from, so its junctions are not
     * pruned. */
    cross_junctions(search, count ? onward : HW_NO_COST - 1);

    int32_t growth = turn_over(search);
    search->llr += (uint32_t)growth;
    search->frame += duration;
    return growth;
}

void hw_search_rest(hw_search *search, uint16_t duration)
{
    const hw_search_config *config = search->config;
    hw_tokens *list = &search->next;
    for (const hw_token *from = search->active.tokens, *end = from + search->active.count; from != end; from++) {
        uint8_t flags = config->graph.flags[from->state];
        if (!(flags & HW_SILENT) || from->cost >= (flags & HW_MAY_END ? FARTHEST : search->widest)) continue;
        hw_token *token = append_sibling(search, list, from->state);
        token->cost = from->cost + (flags & HW_PAUSE ? config->pause_cost : 0);
        token->path = from->path;
    }
    if (list->count) search->llr += (uint32_t)turn_over(search);
    search->frame += duration;
}

#if HW_NEEDS_FREE_TEXT
void hw_search_commit(hw_search *search)
{
    const hw_record *records = search->history.records;
    const hw_record *word = &records[hw_search_best(search)->path.history];
    while (word->label < search->config->first_word) word = &records[word->previous];
    uint32_t begun = records[word->previous].frame, middle = begun + (word->frame - begun) / 2;
    for (hw_token *token = search->active.tokens; token != search->active.tokens + search->active.count; token++) {
        const hw_record *last = &records[token->path.history];
        int is_late = search->config->graph.flags[token->state] || (int32_t)(last->frame - middle) > 0;
        if (!last->words && is_late) token->cost = FARTHEST;
    }
    search->waiting = HW_NONE;
}
#endif

void hw_search_finish(hw_search *search)
{
    search->quick = 0;
    for (size_t i = 0; i < search->active.count; i++) leave_apart(search, &search->active.tokens[i], HW_NO_COST);
    cross_junctions(search, HW_NO_COST);
}
