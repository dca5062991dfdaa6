/* Quotes, comments and lists within a line of a case file. A quote opens only at the start of a
 * word, may be straight or typographic, and is doubled to stand for itself. */
#ifndef WHORL_CASE_WORDS_H
#define WHORL_CASE_WORDS_H

/* Cuts off the comment, and outside quotes makes Unicode's spaces plain. A mark with no space
 * before it that could belong to a path or a list, as in "a#1.msh" or "x; z", stays. */
void words_clean_line(char *line);

/* A formula or a choice as a new string: on one line, without quotes or any comment. */
char *words_plain(const char *text);

/* A new string without the spaces, and the quotes, around the text. */
char *words_unquote(const char *text);

/* A new string that words_unquote and words_split read as this word. */
char *words_quote(const char *word);

/* The comma-separated words, unquoted. Returns their number. */
int words_split(const char *text, char ***words);
char *words_join(char *const *words, int count);
void words_free(char **words, int count);

#endif
