/* Adds records to a search's history, and frees those that no path needs. */
#include "history.h"

hw_path hw_history_add(hw_history *history, hw_path path, uint16_t label, uint32_t frame, uint32_t llr)
{
    hw_record *record = &history->records[history->count];
    record->frame = frame;
    record->llr = llr;
    record->previous = path.history;
    record->rival = path.rival;
    record->margin = path.margin;
    record->label = label;
    record->words = hw_history_hash(history, path.words, label);
    record->moved = 0;
    return hw_path_from(history->count++, record->words);
}

void hw_history_forget_rivals(hw_history *history)
{
    for (size_t at = 1; at < history->count; at++) {
        history->records[at].rival = 0;
        history->records[at].margin = HW_NONE;
    }
}

/* Mark and compact. A record points only to earlier ones, so one pass backwards marks all that can be reached. The
 * passes after it put each kept record's new index in `moved`, update the links and the tokens, and move the
 * records. */
void hw_history_collect(hw_history *history, hw_token *tokens, size_t count)
{
    hw_record *records = history->records, *end = records + history->count;
    uint16_t kept = 1;
    for (size_t i = 0; i < count; i++) records[tokens[i].path.history].moved = records[tokens[i].path.rival].moved = 1;
    for (hw_record *record = end; --record > records;)
        if (record->moved) records[record->previous].moved = records[record->rival].moved = 1;
    records->moved = 0;
    for (hw_record *record = records; ++record < end;) {
        if (!record->moved) continue;
        record->moved = kept++;
        record->previous = records[record->previous].moved;
        record->rival = records[record->rival].moved;
    }
    for (size_t i = 0; i < count; i++) {
        tokens[i].path.history = records[tokens[i].path.history].moved;
        tokens[i].path.rival = records[tokens[i].path.rival].moved;
    }
    for (hw_record *record = records; ++record < end;) {
        uint16_t to = record->moved;
        record->moved = 0;
        if (to) records[to] = *record;
    }
    history->count = kept;
}
