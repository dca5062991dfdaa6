#include "base/encoding.h"

#include "base/memory.h"

#include <stdbool.h>
#include <stdint.h>

enum { BYTE_ORDER_MARK = 0xFEFF, REPLACEMENT = 0xFFFD, DOS_END_OF_FILE = 0x1A };

typedef struct {
    const unsigned char *next, *end;
    int width; /* of a code unit, in bytes */
    bool big_endian;
} Input;

/* Where Windows-1252 departs from Latin-1, from 0x80 on. */
static const uint16_t windows_1252[32] = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};

static uint32_t take_unit(Input *in)
{
    uint32_t unit = 0;
    for (int i = 0; i < in->width; i++)
        unit = unit << 8 | in->next[in->big_endian ? i : in->width - 1 - i];
    in->next += in->width;
    return unit;
}

/* A wide encoding shows in the first character, if that is a byte-order mark or ASCII. */
static Input detect(const unsigned char *bytes, size_t size)
{
    for (int width = 4; width > 1; width /= 2)
        for (int big_endian = 0; big_endian < 2 && size >= (size_t)width; big_endian++) {
            const Input in = {bytes, bytes + size, width, big_endian};
            Input trial = in;
            const uint32_t first = take_unit(&trial);
            if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80))
                return in;
        }
    return (Input){bytes, bytes + size, 1, false};
}

static bool is_character(uint32_t code)
{
    return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF);
}

static uint32_t take_narrow(Input *in)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const uint32_t lead = *in->next++;
    const int more = (lead >= 0xC0) + (lead >= 0xE0) + (lead >= 0xF0);
    uint32_t code = lead & (0x7F >> more);
    int n = 0;
    while (n < more && in->next + n < in->end && (in->next[n] & 0xC0) == 0x80)
        code = code << 6 | (in->next[n++] & 0x3F);
    if (more > 0 && n == more && code >= least[more] && is_character(code)) {
        in->next += more;
        return code;
    }
    return lead >= 0x80 && lead < 0xA0 ? windows_1252[lead - 0x80] : lead;
}

static uint32_t take_wide(Input *in)
{
    const uint32_t unit = take_unit(in);
    if (in->width == 2 && unit >> 10 == 0xD800 >> 10 && in->end - in->next >= 2) {
        Input after = *in;
        const uint32_t low = take_unit(&after);
        if (low >> 10 == 0xDC00 >> 10) {
            *in = after;
            return 0x10000 + ((unit & 0x3FF) << 10) + (low & 0x3FF);
        }
    }
    return is_character(unit) ? unit : REPLACEMENT;
}

static char *put(char *out, uint32_t code)
{
    static const uint32_t lead[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(lead[more] | code >> 6 * more);
    while (more-- > 0)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3F));
    return out;
}

char *encoding_to_utf8(const char *bytes, size_t size)
{
    Input in = detect((const unsigned char *)bytes, size);
    if (size % in.width != 0)
        return NULL;
    char *text = NEW(char, 3 * size + 1), *out = text;
    for (uint32_t code = 0; in.next < in.end;) {
        const bool after_return = code == '\r';
        code = in.width == 1 ? take_narrow(&in) : take_wide(&in);
        if (code == 0) {
            free(text);
            return NULL;
        }
        if (code != BYTE_ORDER_MARK && code != DOS_END_OF_FILE && !(after_return && code == '\n'))
            out = put(out, code == '\r' ? '\n' : code);
    }
    return text;
}
