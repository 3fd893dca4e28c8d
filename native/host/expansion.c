/* Builds the HMM states of each bundle's word, phone by phone. expansion.h defines nodes and bundles.
 *
 * A word's first phone has one chain of states for each left neighbour, and its last phone one for each set of right
 * neighbours that give the same senones. Each state is charged the cost of the cheapest word through it, which is the
 * usual look-ahead in a prefix tree; the arc that ends a word charges the rest. */
#include "expansion.h"

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#define FIRST_JUNCTION (-1 - HW_OWN_JUNCTIONS)
#define NO_STATE (-1)
#define STARTS_A_BUNDLE 8 /* places in the hash table */

typedef struct {
    void *data;
    size_t count;
    size_t capacity;
} vector;

/* A node that leads into a state, and what its arc costs beyond the word's least cost. */
typedef struct {
    int32_t node; /* as wide as the cost, so that an entry is 64 bits with no padding */
    float extra;
} entry;

/* A word's states so far, after one left neighbour. Its entries are the nodes that lead into its next state. */
typedef struct {
    size_t first;                          /* where its entries start in the expander's */
    size_t count;
    int32_t left;                          /* the phone before its next phone */
    int32_t senones[HW_MOST_PHONE_STATES]; /* those of its next phone */
} chain;

/* What is kept to find an HMM state again. Its own arcs say what leads into it. */
typedef struct {
    uint32_t first_arc; /* of those into it, which lie together */
    int32_t newest;     /* the last state made whose first arc comes from this one, or NO_STATE */
    int32_t older;      /* the state before it in that list, or in its list of `starts` */
    int32_t bundle;     /* the one that made it, whose cost paths have been charged here */
} made_state;

typedef struct {
    const hw_words *words;
    jmp_buf failed;
    vector senones, arcs; /* the output */
    vector made;          /* made_state */
    vector starts;        /* int32_t: a hash table of lists of the states that start words */
    vector entries, chains, working, key, rights; /* of the word under way */
    int32_t bundle;                               /* that word's */
} expander;

/* Adds `count` items at the vector's end, and returns the first. Earlier pointers into the vector are no longer
 * valid. */
static void *grow(expander *self, vector *items, size_t count, size_t size)
{
    if (!items->data || items->count + count > items->capacity) {
        size_t capacity = 2 * (items->count + count) + 16;
        void *data = realloc(items->data, capacity * size);
        if (!data) longjmp(self->failed, HW_NO_MEMORY);
        items->data = data;
        items->capacity = capacity;
    }
    items->count += count;
    return (char *)items->data + (items->count - count) * size;
}

#define APPEND(self, items, type) (*(type *)grow(self, &(items), 1, sizeof(type)))
#define AT(items, type, index) (((type *)(items).data)[index])

/* The phone's place among a state's neighbours, or -1. */
static int32_t place_among(const hw_lists *neighbours, int32_t state, int32_t phone)
{
    for (int32_t i = neighbours->first[state]; i < neighbours->first[state + 1]; i++)
        if (neighbours->items[i] == phone) return i - neighbours->first[state];
    return -1;
}

static int32_t junction(const hw_words *words, int32_t state, int32_t left, int32_t right)
{
    int32_t row = place_among(&words->lefts, state, left), column = place_among(&words->rights, state, right);
    int32_t columns = words->rights.first[state + 1] - words->rights.first[state];
    return FIRST_JUNCTION - (words->first_junction[state] + row * columns + column);
}

/* `cost` is the word's total up to the target. The arc is charged only what its source has not been. */
static void add_arc(expander *self, int32_t source, int32_t target, double cost, int32_t label)
{
    if (self->arcs.count == (size_t)self->words->most_arcs) longjmp(self->failed, HW_TOO_MANY_ARCS);
    cost -= source >= 0 ? self->words->cost[AT(self->made, made_state, source).bundle] : 0;
    APPEND(self, self->arcs, hw_expanded_arc) = (hw_expanded_arc){source, target, (float)cost, (uint16_t)label};
}

/* The head of the list in which a state would be that has this senone and the entries in `key`. Few states follow any
 * one state, so that state holds their list. Thousands may follow a junction, so those are found by a hash. */
static int32_t *list_for(expander *self, int32_t senone)
{
    const entry *key = self->key.data;
    if (key->node >= 0) return &AT(self->made, made_state, key->node).newest;
    uint64_t hash = (uint64_t)senone;
    for (size_t i = 0; i < self->key.count; i++) {
        uint64_t bits;
        memcpy(&bits, &key[i], sizeof bits);
        hash = (hash ^ (hash >> 29) ^ bits) * 0x9e3779b97f4a7c15u;
    }
    return &AT(self->starts, int32_t, (hash >> 32) % self->starts.count);
}

/* Whether the arcs into a state are those of the entries in `key`. Only an arc from a junction has an extra cost. */
static int is_entered_by_key(const expander *self, int32_t state)
{
    const made_state *made = &AT(self->made, made_state, state);
    const double cost = self->words->cost[made->bundle];
    size_t at = made->first_arc;
    for (size_t i = 0; i < self->key.count; i++, at++) {
        const entry from = AT(self->key, entry, i);
        if (at == self->arcs.count) return 0;
        const hw_expanded_arc arc = AT(self->arcs, hw_expanded_arc, at);
        if (arc.target != state || arc.source != from.node) return 0;
        if (from.node < 0 && arc.cost != (float)(from.extra + cost)) return 0;
    }
    return at == self->arcs.count || AT(self->arcs, hw_expanded_arc, at).target != state;
}

/* Finds or makes the HMM state with this senone that the entries in `key` lead into. A new state is charged this
 * word's cost, which is the least of all words through it, since they come cheapest first. */
static int32_t state_of(expander *self, int32_t senone)
{
    const entry *key = self->key.data;
    int32_t *newest = list_for(self, senone), older = *newest, state = older;
    for (; state != NO_STATE; state = AT(self->made, made_state, state).older)
        if (AT(self->senones, uint16_t, state) == senone && is_entered_by_key(self, state)) return state;
    *newest = state = (int32_t)self->senones.count;
    APPEND(self, self->senones, uint16_t) = (uint16_t)senone;
    APPEND(self, self->made, made_state) = (made_state){(uint32_t)self->arcs.count, NO_STATE, older, self->bundle};
    for (size_t i = 0; i < self->key.count; i++)
        add_arc(self, key[i].node, state, key[i].extra + self->words->cost[self->bundle], 0);
    return state;
}

/* Looks up the senones of a triphone's states in the tying trees. */
static void find_senones(const hw_tying *tying, int32_t left, int32_t phone, int32_t right, int32_t *senones)
{
    int32_t neighbours[] = {phone >= HW_WORD_START ? 0 : left % HW_WORD_START, right >= HW_WORD_START ? 0 : right};
    for (int32_t state = 0; state < tying->states; state++) {
        int32_t at = tying->roots[phone % HW_WORD_START * tying->states + state];
        while (at >= 0) {
            const int32_t *node = &tying->nodes[4 * (size_t)at];
            at = node[2 + tying->questions[(size_t)node[1] * (size_t)tying->phones + (size_t)neighbours[node[0]]]];
        }
        senones[state] = -1 - at;
    }
}

/* Extends each chain by the states of a phone. Two chains merge from the state on which their senones agree. Returns
 * one chain, whose entries are the last states of them all. */
static chain add_phone(expander *self, int32_t phone, int32_t right)
{
    const hw_tying *tying = &self->words->tying;
    size_t count = self->chains.count, first = 0;
    self->working.count = 0;
    chain *chains = memcpy(grow(self, &self->working, count, sizeof(chain)), self->chains.data, count * sizeof(chain));
    for (size_t i = 0; i < count; i++) find_senones(tying, chains[i].left, phone, right, chains[i].senones);
    for (int32_t at = 0; at < tying->states; at++) {
        size_t kept = 0, rest = (size_t)(tying->states - at) * sizeof(int32_t);
        first = self->entries.count;
        for (size_t i = 0; i < count; i++) {
            chain next = chains[i];
            if (!next.count) continue;
            self->key.count = 0;
            for (chain *same = &chains[i]; same < chains + count; same++) {
                if (!same->count || memcmp(&same->senones[at], &next.senones[at], rest)) continue;
                memcpy(grow(self, &self->key, same->count, sizeof(entry)), &AT(self->entries, entry, same->first),
                       same->count * sizeof(entry));
                same->count = 0;
            }
            entry last = {state_of(self, next.senones[at]), 0};
            next.first = self->entries.count;
            next.count = 1;
            APPEND(self, self->entries, entry) = last;
            chains[kept++] = next;
        }
        count = kept;
    }
    return (chain){first, count, phone, {0}};
}

/* Starts a chain for each phone that can come before the bundle's word. Its entries are the junctions of those of the
 * bundle's sources that this phone can lead to. */
static void start_chains(expander *self, int32_t bundle, int32_t phone)
{
    const hw_words *words = self->words;
    const int32_t first = words->sources.first[bundle], end = words->sources.first[bundle + 1];
    self->entries.count = self->chains.count = 0;
    for (int32_t i = first; i < end; i++) {
        int32_t source = words->sources.items[i];
        for (int32_t at = words->lefts.first[source]; at < words->lefts.first[source + 1]; at++) {
            int32_t left = words->lefts.items[at];
            size_t known = 0;
            while (known < self->chains.count && AT(self->chains, chain, known).left != left) known++;
            if (known == self->chains.count) APPEND(self, self->chains, chain) = (chain){0, 0, left, {0}};
        }
    }
    for (size_t known = 0; known < self->chains.count; known++) {
        chain *started = &AT(self->chains, chain, known);
        started->first = self->entries.count;
        for (int32_t i = first; i < end; i++) {
            if (place_among(&words->lefts, words->sources.items[i], started->left) < 0) continue;
            entry from = {junction(words, words->sources.items[i], started->left, phone), (float)words->extra[i]};
            APPEND(self, self->entries, entry) = from;
            started->count++;
        }
    }
}

/* Whether the phone has the same senones before both neighbours, after each chain. */
static int sound_alike(const expander *self, int32_t phone, int32_t right, int32_t other)
{
    for (size_t i = 0; i < self->chains.count; i++) {
        int32_t left = AT(self->chains, chain, i).left;
        int32_t one[HW_MOST_PHONE_STATES] = {0}, two[HW_MOST_PHONE_STATES] = {0};
        find_senones(&self->words->tying, left, phone, right, one);
        find_senones(&self->words->tying, left, phone, other, two);
        if (memcmp(one, two, sizeof one)) return 0;
    }
    return 1;
}

/* Adds the word's last phone, once for each set of right neighbours that sound alike, and the arcs with its label. */
static void end_word(expander *self, int32_t bundle, int32_t phone)
{
    const hw_words *words = self->words;
    int32_t target = words->target[bundle], start = words->rights.first[target];
    size_t count = (size_t)(words->rights.first[target + 1] - start);
    self->rights.count = 0;
    int32_t *rights = grow(self, &self->rights, 2 * count, sizeof(int32_t)), *alike = rights + count;
    memcpy(rights, &words->rights.items[start], count * sizeof(int32_t));
    while (count) {
        size_t alike_count = 1, others = 0;
        alike[0] = rights[0];
        for (size_t i = 1; i < count; i++) {
            if (sound_alike(self, phone, alike[0], rights[i]))
                alike[alike_count++] = rights[i];
            else
                rights[others++] = rights[i];
        }
        count = others;
        chain ends = add_phone(self, phone, alike[0]);
        for (size_t end = ends.first; end < ends.first + ends.count; end++)
            for (size_t i = 0; i < alike_count; i++)
                add_arc(self, AT(self->entries, entry, end).node, junction(words, target, phone, alike[i]),
                        words->cost[bundle], words->label[bundle]);
    }
}

static void add_bundle(expander *self, int32_t bundle)
{
    const hw_words *words = self->words;
    const int32_t *range = &words->first_pronunciation[words->word[bundle]];
    self->bundle = bundle;
    for (int32_t each = range[0]; each < range[1]; each++) {
        const int32_t *phone = &words->pronunciations.items[words->pronunciations.first[each]];
        const int32_t *last = &words->pronunciations.items[words->pronunciations.first[each + 1] - 1];
        start_chains(self, bundle, *phone);
        for (; phone < last; phone++) {
            chain joined = add_phone(self, phone[0], phone[1]);
            AT(self->chains, chain, 0) = joined;
            self->chains.count = 1;
        }
        end_word(self, bundle, *last);
    }
}

static int run(expander *self)
{
    switch (setjmp(self->failed)) {
    case 0:
        while (self->starts.count <= STARTS_A_BUNDLE * (size_t)self->words->bundles)
            APPEND(self, self->starts, int32_t) = NO_STATE;
        for (int32_t bundle = 0; bundle < self->words->bundles; bundle++) add_bundle(self, bundle);
        return HW_EXPANDED;
    case HW_TOO_MANY_ARCS:
        return HW_TOO_MANY_ARCS;
    default:
        return HW_NO_MEMORY;
    }
}

int hw_expand(const hw_words *words, hw_expansion *out)
{
    expander self;
    memset(&self, 0, sizeof self);
    self.words = words;
    int status = run(&self);
    const vector scratch[] = {self.made, self.starts, self.entries, self.chains, self.working, self.key, self.rights};
    for (size_t i = 0; i < sizeof scratch / sizeof *scratch; i++) free(scratch[i].data);
    *out = (hw_expansion){self.senones.count, self.arcs.count, self.senones.data, self.arcs.data};
    return status;
}

void hw_expansion_free(void *array) { free(array); }

void hw_return_freed_memory(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}
