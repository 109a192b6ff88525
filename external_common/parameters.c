#include "parameters.h"

#include <stdio.h>
#include <string.h>

static void append(char *text, size_t size, const char *separator, const char *item)
{
    size_t used = strlen(text);
    snprintf(text + used, size - used, "%s%s", used ? separator : "", item);
}

void join_atoms(const host_atom *atoms, int count, char *text, size_t size)
{
    text[0] = '\0';
    for (int i = 0; i < count; i++) {
        char digits[32];
        snprintf(digits, sizeof digits, "%g", atoms[i].number);
        append(text, size, " ", atoms[i].type == HOST_WORD ? atoms[i].word : digits);
    }
}

static void report_unknown(const parameter_table *table, void *object, const char *name)
{
    char error[ET_MESSAGE_BYTES];
    snprintf(error, sizeof error, "there is no setting '%.64s'; choose from", name);
    for (int parameter = 0; parameter < table->count(); parameter++)
        append(error, sizeof error, parameter ? ", " : " ", table->at(parameter).name);
    host_error(object, error);
}

/* The core takes numbers only: a choice is the index of its word. */
static bool read_value(const parameter_table *table, int parameter, const host_atom *atom, double *value, char *error)
{
    et_parameter about = table->at(parameter);
    bool is_word = atom->type == HOST_WORD;
    *value = is_word && about.choices ? table->choice(parameter, atom->word) : atom->number;
    if (about.choices ? is_word && *value >= 0 : !is_word)
        return true;

    char given[ET_LABEL_BYTES];
    join_atoms(atom, 1, given, sizeof given);
    if (about.choices)
        snprintf(error, ET_MESSAGE_BYTES, "%s is '%s'; choose %s", about.name, given, about.choices);
    else
        snprintf(error, ET_MESSAGE_BYTES, "%s is '%s'; choose a number from %g to %g", about.name, given,
                 about.minimum, about.maximum);
    return false;
}

bool parameters_set(const parameter_table *table, et_settings *settings, void *object, const char *name,
                    const host_atom *atoms, int count)
{
    int parameter = table->find(name);
    if (parameter < 0) {
        report_unknown(table, object, name);
        return false;
    }
    char error[ET_MESSAGE_BYTES];
    double values[HOST_MAX_ATOMS] = {0};
    bool is_valid = true;
    for (int i = 0; i < count && is_valid; i++)
        is_valid = read_value(table, parameter, &atoms[i], &values[i], error);
    if (is_valid && table->set(settings, parameter, values, count, error))
        return true;
    host_error(object, error);
    return false;
}

static bool is_flag(const host_atom *atom) { return atom->type == HOST_WORD && atom->word[0] == '-'; }

/* A flag owns the numbers that it takes, or one word if it is a choice. So a flag that lacks its value does not
 * swallow the model's name. An unknown flag owns any word but the last, which may be that name. */
static int count_values(const parameter_table *table, const char *name, const host_atom *rest, int rest_count)
{
    int parameter = table->find(name);
    bool takes_word = parameter < 0 ? rest_count > 1 : table->at(parameter).choices != NULL;
    if (takes_word && rest_count > 0 && rest[0].type == HOST_WORD && !is_flag(&rest[0]))
        return 1;
    int count = 0, most = parameter < 0 ? rest_count : table->at(parameter).value_count;
    while (count < most && count < rest_count && rest[count].type != HOST_WORD)
        count++;
    return count;
}

int parameters_take_flags(const parameter_table *table, et_settings *settings, void *object, host_atom *atoms,
                          int count)
{
    int kept = 0;
    for (int i = 0; i < count; i++) {
        if (!is_flag(&atoms[i])) {
            atoms[kept++] = atoms[i];
            continue;
        }
        const char *name = atoms[i].word + 1;
        int value_count = count_values(table, name, atoms + i + 1, count - i - 1);
        parameters_set(table, settings, object, name, atoms + i + 1, value_count);
        i += value_count;
    }
    return kept;
}

static void copy_choice(const char *choices, int index, char word[ET_LABEL_BYTES])
{
    for (; index > 0 && strchr(choices, '|'); index--)
        choices = strchr(choices, '|') + 1;
    snprintf(word, ET_LABEL_BYTES, "%.*s", (int)strcspn(choices, "|"), choices);
}

int parameters_get(const parameter_table *table, const et_settings *settings, int parameter, host_atom *atoms,
                   char word[ET_LABEL_BYTES])
{
    et_parameter about = table->at(parameter);
    const double *values = settings->value[parameter];
    bool is_left_to_model = values[0] != values[0];
    if (is_left_to_model)
        return 0;
    if (about.choices) {
        copy_choice(about.choices, (int)values[0], word);
        atoms[0] = host_word(word);
        return 1;
    }
    for (int i = 0; i < about.value_count; i++)
        atoms[i] = host_real(values[i]);
    return about.value_count;
}

void parameters_print(const parameter_table *table, const et_settings *settings, void *object)
{
    for (int parameter = 0; parameter < table->count(); parameter++) {
        et_parameter about = table->at(parameter);
        host_atom atoms[ET_MAX_PARAMETER_VALUES + 2] = {host_word(about.name)};
        char word[ET_LABEL_BYTES], line[ET_MESSAGE_BYTES];
        int count = 1 + parameters_get(table, settings, parameter, atoms + 1, word);
        if (count == 1)
            atoms[count++] = host_word("is left to the model");
        else if (about.unit[0])
            atoms[count++] = host_word(about.unit);
        join_atoms(atoms, count, line, sizeof line);
        host_post(object, line);
    }
}
